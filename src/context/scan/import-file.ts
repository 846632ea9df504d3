import { pathToFileURL } from 'node:url';
import { errorText } from '../../errors/error-text.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { nextBootstrapCall } from './dry-run.js';

const importTimeout = 30_000;

/**
 * Imports a file, and fails rather than hang if that never finishes. In a dry run, a file that calls
 * `bootstrap` stops there, and gives the options of that call as its default export.
 */
export async function importFile(file: string): Promise<Record<string, unknown>> {
  const stoppedAtBootstrap = nextBootstrapCall().then((options) => ({ default: options }));
  let giveUp = (): void => undefined;
  const stuck = new Promise<never>((_, reject) => {
    const reason =
      'it never finished loading. It may import a file that is waiting for bootstrap; move what it needs out of that file.';
    giveUp = () => reject(new Error(reason));
  });
  const timer = setTimeout(giveUp, importTimeout).unref();
  process.once('beforeExit', giveUp);
  try {
    const loaded = import(pathToFileURL(file).href) as Promise<Record<string, unknown>>;
    return await Promise.race([loaded, stuck, stoppedAtBootstrap]);
  } catch (cause) {
    const { code } = (cause ?? {}) as NodeJS.ErrnoException;
    const hint =
      code === 'ERR_UNKNOWN_FILE_EXTENSION'
        ? ' Use the compiled files, or install tsx and run under it.'
        : '';
    throw new HeddleError('IMPORT_FAILED', `Cannot import ${file}: ${errorText(cause)}${hint}`, { cause });
  } finally {
    clearTimeout(timer);
    process.off('beforeExit', giveUp);
  }
}
