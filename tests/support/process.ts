import { execFile, execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from '@jest/globals';

export const root = fileURLToPath(new URL('../../', import.meta.url));
export const bin = {
  tsc: join(root, 'node_modules/typescript/bin/tsc'),
  tsx: join(root, 'node_modules/tsx/dist/cli.mjs'),
  heddle: join(root, 'dist/cli/main.js'),
};

/** Does nothing if that part of dist/ was built from today's source. */
function build(part) {
  execFileSync(process.execPath, ['scripts/build.js', part], { cwd: root });
}

// Tests run on the source, but a process that they start imports the package. Bundling it takes about a second.
build('code');

/** Runs Node in a process of its own, where `heddle` is the built package. */
export function node(args, { cwd = root, env = {} } = {}) {
  if (args.includes(bin.tsc)) build('types');
  return new Promise((resolve) => {
    const options = { cwd, env: { ...process.env, ...env }, timeout: 50_000 };
    execFile(process.execPath, args, options, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
}

/** Runs a module's source, and gives what it printed as JSON. */
export async function evaluate(source, flags = []) {
  const { code, stdout, stderr } = await node([...flags, '--input-type=module', '--eval', source]);
  if (code !== 0) throw new Error(`The script failed with ${code}:\n${stderr}`);
  return JSON.parse(stdout);
}

const folders = [];
afterAll(() => folders.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

/** Writes a project named `shop` that has Heddle installed. It lies in the checkout, to share its dependencies. */
export function project(files) {
  mkdirSync(join(root, '.tmp'), { recursive: true });
  const folder = mkdtempSync(join(root, '.tmp/project-'));
  folders.push(folder);
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(root, join(folder, 'node_modules/heddle'));
  for (const [name, content] of Object.entries({
    'package.json': '{ "name": "shop", "type": "module" }',
    ...files,
  })) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export function tsconfig(compilerOptions = {}) {
  const base = { target: 'ES2022', module: 'NodeNext', strict: true, skipLibCheck: true, types: ['node'] };
  return JSON.stringify({
    compilerOptions: { ...base, rootDir: 'src', outDir: 'dist', ...compilerOptions },
    include: ['src'],
  });
}
