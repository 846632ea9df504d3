import { constants } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorText } from '../../errors/heddle-error.js';
import type { ApplicationLifecycle } from './application-lifecycle.js';

const signals = ['SIGTERM', 'SIGINT'] as const;

// One Ctrl+C under `npm start` arrives twice: from the terminal, and passed on by npm. A signal that follows the
// first within this many milliseconds is taken for such a duplicate.
const duplicateWindow = 500;
const writeTimeout = 1000;

// All the applications of a process share one listener, so that the process ends once the last has closed.
const applications = new Set<ApplicationLifecycle>();

/** Closes on SIGTERM or SIGINT. Unless the user listens too, the signal then ends the process as it would have. */
export function closeOnSignal(application: ApplicationLifecycle): void {
  // In front of the user's listeners, because one that was added with `once` is gone when its turn is over.
  if (applications.size === 0) for (const signal of signals) process.prependListener(signal, onSignal);
  applications.add(application);
  application.onClosed(() => {
    applications.delete(application);
    if (applications.size === 0) for (const signal of signals) process.off(signal, onSignal);
  });
}

function onSignal(signal: NodeJS.Signals): void {
  const closing = [...applications];
  applications.clear();
  // Once the window is over nothing of Heddle's listens, so a second signal ends a close that hangs.
  for (const one of signals) process.on(one, ignoreDuplicate).off(one, onSignal);
  setTimeout(() => signals.forEach((one) => process.off(one, ignoreDuplicate)), duplicateWindow).unref();

  const isUserListening = userListenerCount(signal) > 0;
  // Set now, since a close that waits for something that never comes lets the process end by itself.
  if (!isUserListening) process.exitCode = statusOf(signal);
  const close = (application: ApplicationLifecycle): Promise<void> =>
    application.close().catch((error: unknown) => console.error(errorText(error)));
  void Promise.all(closing.map(close)).then(() => (isUserListening ? undefined : endProcess(signal)));
}

function ignoreDuplicate(): void {}

/** What a shell reports for a process that the signal has ended. */
function statusOf(signal: NodeJS.Signals): number {
  return 128 + constants.signals[signal];
}

/** The listeners of `signal-exit` do not count: like Heddle's, they leave the ending to any other listener. */
function userListenerCount(signal: NodeJS.Signals): number {
  // Versions 4 and 3 of `signal-exit` keep these counts so that their copies can recognize each other.
  const emitters = [
    Reflect.get(globalThis, Symbol.for('signal-exit emitter')),
    Reflect.get(process, '__signal_exit_emitter__'),
  ] as ({ count?: number } | undefined)[];
  const ofSignalExit = emitters.reduce((sum, emitter) => sum + (emitter?.count ?? 0), 0);
  return process.listeners(signal).filter((listener) => listener !== ignoreDuplicate).length - ofSignalExit;
}

/** Runs the exit handlers, which death by a signal would skip, and then dies by the signal. */
async function endProcess(signal: NodeJS.Signals): Promise<void> {
  const deadline = performance.now() + writeTimeout;
  while (isWriting() && performance.now() < deadline) await sleep(5);

  const status = statusOf(signal);
  process.exitCode = status;
  try {
    process.emit('exit', status);
  } catch (error) {
    console.error(error);
  }
  process.removeAllListeners('exit').removeAllListeners(signal);
  // Windows cannot die by a signal, and process 1 of a container survives one. Both exit with the shell's status.
  if (process.platform !== 'win32') process.kill(process.pid, signal);
  process.exit(status);
}

/** A logger's exit handler writes what it has buffered, but cannot finish a write that is already under way. */
function isWriting(): boolean {
  const hasFileRequest = process.getActiveResourcesInfo().some((resource) => resource.startsWith('FSReq'));
  return hasFileRequest || process.stdout.writableLength + process.stderr.writableLength > 0;
}
