import { errorText } from '../../errors/error-text.js';
import type { ApplicationLifecycle } from './application-lifecycle.js';

// With several applications in a process, the last one to close passes the signal on.
const signalListeners = new WeakSet<object>();
let closingOnSignal = 0;

/** Closes on SIGTERM or SIGINT. Unless the user listens too, the signal then ends the process as it would have. */
export function closeOnSignal(lifecycle: ApplicationLifecycle): void {
  const onSignal = (signal: NodeJS.Signals): void => {
    // A second signal then has its usual effect, for a close that hangs.
    stopListening();
    const hasOtherListeners = process.listeners(signal).some((listener) => !signalListeners.has(listener));
    closingOnSignal++;
    void lifecycle
      .close()
      .catch((error: unknown) => console.error(errorText(error)))
      .finally(() => --closingOnSignal === 0 && !hasOtherListeners && process.kill(process.pid, signal));
  };
  const stopListening = (): void => void process.off('SIGTERM', onSignal).off('SIGINT', onSignal);
  signalListeners.add(onSignal);
  process.on('SIGTERM', onSignal).on('SIGINT', onSignal);
  lifecycle.onClosed(stopListening);
}
