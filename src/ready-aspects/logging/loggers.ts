/** The level of entry and exit records. Errors are always at `error`. */
export type LogLevel = 'debug' | 'info' | 'warn';

/** `console`, winston, pino, or anything else whose methods take a record and then a message, as pino's do. */
export interface Logger extends Record<LogLevel | 'error', (record: object, message: string) => unknown> {
  /** If it says no, no record is made at all. */
  isLevelEnabled?(level: string): boolean;
}

export type WriteRecord = (level: LogLevel | 'error', message: string, record: object) => unknown;

/** Loggers differ in how they take a message with data. */
export function writerFor(logger: Logger): WriteRecord {
  if (logger === console || isConsole(logger)) {
    return (level, msg, record) => (logger as unknown as Console)[level](jsonLine({ level, msg, ...record }));
  }
  if (isWinston(logger)) {
    return (level, message, record) => (logger[level] as (info: object) => unknown)({ message, ...record });
  }
  return (level, message, record) => logger[level](record, message);
}

/** The class is read from the global, since not every runtime has the module `node:console`. */
function isConsole(logger: Logger): boolean {
  const Console = console.Console as typeof console.Console | undefined;
  return Console !== undefined && logger instanceof Console;
}

/** True of a winston logger, of its children, and of the module itself, which is the default logger. */
function isWinston(logger: object): boolean {
  return 'transports' in logger && 'log' in logger;
}

// `JSON.stringify` does not escape Unicode's own line breaks, and some log viewers start a new line at them.
function jsonLine(record: object): string {
  return JSON.stringify(record).replace(
    /[\u0085\u2028\u2029]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
