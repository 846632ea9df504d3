import { aFunction, oneOf, type Rule } from '../../errors/bad-input.js';
import {
  around,
  type Advisor,
  type Annotation,
  type JoinPoint,
  type MethodInfo,
  type ProceedingJoinPoint,
} from '../../index.js';
import { faultReporter, safely } from '../faults.js';
import {
  adviceOptions,
  anObjectWith,
  aSwitch,
  checkAspectOptions,
  marked,
  optionsAnnotation,
  type ReadyAspectOptions,
} from '../ready-aspect.js';
import { writerFor, type Logger, type LogLevel } from './loggers.js';
import { redacted, secretArguments, Secrets, type IsSecretArgument } from './secrets.js';
import { Redactor, standardPartsOf, type Transformer } from './snapshot.js';

/** What is logged. The annotation's value wins over the factory's, except that `redact` adds up. */
export interface LoggedOptions {
  /** The default is `'info'`. */
  level?: LogLevel;
  /** Logs the arguments, or what a function makes of a redacted copy of them. Off by default. */
  args?: boolean | ((args: never) => unknown);
  /** Logs the result, or what a function makes of a redacted copy of it. Off by default. */
  result?: boolean | ((result: never) => unknown);
  /** Further keys to hide at any depth, and functions that see each value of the copy. */
  redact?: readonly (string | Transformer)[];
}

/** What `logging` takes. */
export interface LoggingOptions extends ReadyAspectOptions, LoggedOptions {
  /** The default is `console`, which gets one line of JSON for each record. */
  logger?: Logger;
  /** Is told when the logger fails. By default there is one warning. */
  onError?: (error: unknown) => unknown;
}

const loggedRules: Record<string, Rule> = {
  level: oneOf('debug', 'info', 'warn'),
  args: aSwitch,
  result: aSwitch,
  redact: [
    'a list of keys and functions',
    (value) =>
      Array.isArray(value) &&
      value.every((one) => typeof one === 'function' || (typeof one === 'string' && one !== '')),
  ],
};

/**
 * Has `logging()` log a method, or every method of a class.
 *
 * @example
 * `@Logged({ args: true, level: 'debug' }) async register(email: string, password: string) {}`
 */
export const Logged: Annotation<LoggedOptions | undefined> = optionsAnnotation('Logged', loggedRules);

interface Settings extends LoggedOptions {
  readonly level: LogLevel;
  readonly redactor: Redactor;
  readonly isSecret: IsSecretArgument;
}

/**
 * Writes a structured record when a call enters, and when it exits or fails.
 *
 * @example
 * logging({ logger: pino(), args: true, redact: ['phone'] });
 */
export function logging(options: LoggingOptions = {}): Advisor {
  checkAspectOptions('logging', options, {
    ...loggedRules,
    logger: anObjectWith('debug', 'info', 'warn', 'error'),
    onError: aFunction,
  });
  const logger: Logger = options.logger ?? console;
  const report = faultReporter('LOGGING_FAILED', 'The logger', options.onError);
  const writeRecord = writerFor(logger);
  const settingsByMethod = new WeakMap<MethodInfo, Settings>();

  function settingsOf(call: JoinPoint): Settings {
    const settings = settingsByMethod.get(call.method) ?? mergeSettings(options, call);
    settingsByMethod.set(call.method, settings);
    return settings;
  }

  function isEnabled(level: string): boolean {
    try {
      return logger.isLevelEnabled?.(level) ?? true;
    } catch (error) {
      report(error);
      return false;
    }
  }

  function write(level: LogLevel | 'error', call: JoinPoint, event: string, details: () => object): void {
    const method = call.signature;
    safely(() => writeRecord(level, `${method} ${event}`, { method, event, ...details() }), report);
  }

  function logCall(call: ProceedingJoinPoint): unknown {
    const { level, args, result, redactor, isSecret } = settingsOf(call);
    const logsProgress = isEnabled(level);
    if (!logsProgress && !isEnabled('error')) return call.proceed();

    const field = (key: string, option: LoggedOptions['args'], value: unknown): object =>
      option ? { [key]: redactor.snapshot(value, option === true ? undefined : option) } : {};
    const visibleArgs = (): unknown[] =>
      call.args.map((value, index) => (isSecret(value, index) ? redacted : value));
    if (logsProgress) write(level, call, 'enter', () => field('args', args, visibleArgs()));

    const start = performance.now();
    const durationMs = (): number => Math.round((performance.now() - start) * 1000) / 1000;
    return call.proceedAndObserve({
      followGenerators: true,
      returned(value) {
        if (!logsProgress) return;
        write(level, call, 'exit', () => ({ durationMs: durationMs(), ...field('result', result, value) }));
      },
      threw(error) {
        write('error', call, 'error', () => ({
          durationMs: durationMs(),
          error: redactor.snapshot(args === true ? error : standardPartsOf(error)),
        }));
      },
    });
  }

  return around(options.pointcut ?? marked(Logged), logCall, {
    ...adviceOptions('logging', options, Logged),
    skipOwnCalls: true,
  });
}

function mergeSettings(options: LoggingOptions, call: JoinPoint): Settings {
  const own = call.annotation(Logged) ?? {};
  const onClass = call.type.annotations(Logged, { inherited: true });
  const redact = [...new Set([options, ...onClass, own].flatMap((source) => source?.redact ?? []))];
  const secrets = new Secrets(redact.filter((rule) => typeof rule === 'string'));
  const transformers = redact.filter((rule) => typeof rule === 'function');
  const args = own.args ?? options.args;
  return {
    level: own.level ?? options.level ?? 'info',
    args,
    result: own.result ?? options.result,
    redactor: new Redactor(secrets, transformers),
    // Finding the names reads the source of the classes, so it is done only where arguments are logged.
    isSecret: args ? secretArguments(call, secrets) : () => true,
  };
}
