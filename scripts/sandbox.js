// What the checks share that try Heddle as its users get it: packed, and installed into another project.
import { execSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';

export const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

/** Runs a command with the folder's own tools on the path, and gives its output. Throws all of it on failure. */
export function shell(command, cwd = '.', variables = {}) {
  const PATH = [resolve(cwd, 'node_modules/.bin'), process.env.PATH].join(delimiter);
  const env = { ...process.env, SENTRY_DSN: '', NO_COLOR: '1', PATH, ...variables };
  try {
    return execSync(command, { cwd, env, encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 26 });
  } catch (error) {
    throw new Error(`${command} failed:\n${error.stdout}${error.stderr}`, { cause: error });
  }
}

/** Packs what `npm run build` has built, and gives the path of the tarball. */
export function pack(destination) {
  mkdirSync(destination, { recursive: true });
  shell(`npm pack --ignore-scripts --pack-destination "${resolve(destination)}"`);
  return resolve(destination, `heddle-${manifest.version}.tgz`);
}

/** Copies the project in `scripts/<name>` to `.tmp/<name>`, and there installs its locked dependencies and Heddle. */
export function installProject(name, flags = '') {
  const folder = resolve('.tmp', name);
  rmSync(folder, { recursive: true, force: true });
  cpSync(join('scripts', name), folder, { recursive: true });
  shell(`npm install --no-save --no-audit ${flags} "${pack(folder)}"`, folder);
  return folder;
}
