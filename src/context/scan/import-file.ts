import { pathToFileURL } from 'node:url';
import { errorText } from '../../errors/error-text.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { nextBootstrapCall } from './dry-run.js';

const importTimeout = 30_000;

/**
 * Imports a file, and fails rather than hang if that never finishes. In a dry run, a file that calls
 * `bootstrap` stops there, and gives the options of that call as its default export.
 */
export async function importFile(file: string): Promise<Module> {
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
    return await Promise.race([load(file), stuck, stoppedAtBootstrap]);
  } catch (cause) {
    throw new HeddleError('IMPORT_FAILED', `Cannot import ${file}: ${errorText(cause)}${hintFor(cause)}`, {
      cause,
    });
  } finally {
    clearTimeout(timer);
    process.off('beforeExit', giveUp);
  }
}

type Module = Record<string, unknown>;

interface Vitest {
  readonly vi: { importActual(path: string): Promise<Module> };
}

// Not the variable VITEST, which a child process inherits.
const isUnderVitest = (): boolean => '__vitest_worker__' in globalThis;

/**
 * Vitest leaves the packages in node_modules to Node, and so their `import()` too. Node could not load a TypeScript
 * file, and would make a second copy of any other, with other classes than those that the test has imported.
 */
async function load(file: string): Promise<Module> {
  const importIt = (): Promise<Module> => import(pathToFileURL(file).href) as Promise<Module>;
  // If the project has Vitest inline Heddle, Vitest has rewritten this `import()`, which then obeys `vi.mock` too.
  if (!isUnderVitest() || String(importIt).includes('__vite')) return importIt();
  // The name is in a variable, so that bundlers do not look for the package.
  const name = 'vitest';
  const vitest = await (import(name) as Promise<Vitest>).catch(() => undefined);
  return vitest === undefined ? importIt() : vitest.vi.importActual(file);
}

function hintFor(cause: unknown): string {
  if ((cause as NodeJS.ErrnoException | undefined)?.code !== 'ERR_UNKNOWN_FILE_EXTENSION') return '';
  return isUnderVitest()
    ? " In Vitest's configuration, set test.server.deps.inline: ['heddle']."
    : ' Use the compiled files, or install tsx and run under it.';
}
