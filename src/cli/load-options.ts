import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { BootstrapOptions } from '../context/options.js';
import { dryRun } from '../context/scan/dry-run.js';
import { importFile } from '../context/scan/import-file.js';
import { isRecord } from '../errors/bad-input.js';
import { HeddleError } from '../errors/heddle-error.js';

const ownFolder = fileURLToPath(new URL('..', import.meta.url));

/** Imports the module whose default export is the bootstrap options. */
export async function loadOptions(path: string): Promise<{ file: string; options: BootstrapOptions }> {
  const file = resolve(path);
  if (!existsSync(file)) throw new HeddleError('IMPORT_FAILED', `There is no file ${file}.`);
  if (/\.[cm]?tsx?$/.test(file)) await registerTsx(file);
  dryRun.isOn = true;
  const { default: exported } = await importFile(file);
  // A module that was compiled to CommonJS has its default export one level down.
  const options = isRecord(exported) && exported.__esModule === true ? exported.default : exported;
  if (isRecord(options)) return { file, options };
  throw new HeddleError(
    'INVALID_OPTION',
    `The default export of ${path} must be the options for bootstrap. Export them, or name the file that calls bootstrap as it loads.`,
  );
}

/** The application's own tsx, as `node --import tsx` would load it. */
async function registerTsx(file: string): Promise<void> {
  let loader: string;
  try {
    loader = createRequire(file).resolve('tsx');
  } catch {
    throw new HeddleError('IMPORT_FAILED', `${file} is TypeScript. Install tsx, or name the compiled file.`);
  }
  const { extensions } = createRequire(file);
  const loadNatively = extensions['.js'];
  await importFile(loader);
  // In a CommonJS project, tsx would compile a second copy of Heddle for `require`, whose annotations this copy
  // cannot read. Node's own loader gives the modules that are already there.
  const loadWithTsx = extensions['.js'];
  extensions['.js'] = (module, path): unknown =>
    (path.startsWith(ownFolder) ? loadNatively : loadWithTsx)(module, path);
}
