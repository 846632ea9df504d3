import { pathToFileURL } from 'node:url';
import { errorText, HeddleError } from '../../errors/heddle-error.js';
import { readBuiltOrigin } from '../../metadata/build-facts.js';
import { nextBootstrapCall } from './dry-run.js';

const importTimeout = 30_000;

/**
 * Imports a file, and fails rather than hang if that never finishes. In a dry run, a file that calls
 * `bootstrap` stops there, and gives the options of that call as its default export.
 */
export async function importFile(file: string, loadFile = () => load(file)): Promise<Module> {
  const stoppedAtBootstrap = nextBootstrapCall().then((options) => ({ default: options }));
  let giveUp = (): void => undefined;
  const stuck = new Promise<never>((_, reject) => {
    const reason =
      'it never finished loading. It may import a file that is waiting for bootstrap; move what it needs out of that file.';
    giveUp = () => reject(new Error(reason));
  });
  const timer = setTimeout(giveUp, importTimeout).unref?.();
  process.once('beforeExit', giveUp);
  try {
    return await Promise.race([loadFile(), stuck, stoppedAtBootstrap]);
  } catch (cause) {
    throw new HeddleError(
      'IMPORT_FAILED',
      `Cannot import ${readBuiltOrigin(file)?.path ?? file}: ${errorText(cause)}${hintFor(cause)}`,
      {
        cause,
      },
    );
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

const importModule = (specifier: string): Promise<Module> =>
  import(/* webpackIgnore: true */ /* @vite-ignore */ specifier) as Promise<Module>;

/** Tools may have rewritten the `import()` in `importModule`, and only its source tells what it has become. */
async function load(file: string): Promise<Module> {
  const source = String(importModule);
  // In the CommonJS build it is `require`, which takes no URL.
  if (/\brequire\(/.test(source)) return importModule(file);
  // Unless it is told to inline them, Vitest leaves the packages in node_modules to Node. Node could not load a
  // TypeScript file, and would make a second copy of any other, with other classes than the test has imported.
  if (isUnderVitest() && !source.includes('__vite_')) {
    const vitest = (await importModule('vitest').catch(() => undefined)) as Vitest | undefined;
    if (vitest !== undefined) return vitest.vi.importActual(file);
  }
  return importModule(pathToFileURL(file).href);
}

function hintFor(cause: unknown): string {
  if ((cause as NodeJS.ErrnoException | undefined)?.code !== 'ERR_UNKNOWN_FILE_EXTENSION') return '';
  return isUnderVitest()
    ? " In Vitest's configuration, set test.server.deps.inline: ['heddle']."
    : ' Use the compiled files, or install tsx and run under it.';
}
