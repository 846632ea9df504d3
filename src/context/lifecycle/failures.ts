import { errorText } from '../../errors/error-text.js';
import { HeddleError } from '../../errors/heddle-error.js';

/** Runs one step of closing. A failure is given as a list of one, so that it does not prevent the other steps. */
export async function attempt(step: string, run: () => unknown): Promise<Error[]> {
  try {
    await run();
    return [];
  } catch (cause) {
    return [new HeddleError('CLOSE_FAILED', `${step} failed: ${errorText(cause)}`, { cause })];
  }
}

export function listFailures(heading: string, failures: readonly Error[]): string {
  return [heading, ...failures.map((failure) => `  ${failure.message}`)].join('\n');
}

/** One error for all the failures of `attempt`. Its cause holds the original errors. */
export function closeFailure(heading: string, failures: readonly Error[]): HeddleError {
  const cause = new AggregateError(failures.map((failure) => failure.cause));
  return new HeddleError('CLOSE_FAILED', listFailures(heading, failures), { cause });
}
