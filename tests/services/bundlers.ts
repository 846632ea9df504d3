import { join } from 'node:path';
import { build } from 'esbuild';
import { node, root } from '../support/process.js';

/** Each takes an entry file and the name under which an Inversify is installed, and gives a script and its warnings. */
export const bundlers = { esbuild: withEsbuild, Vite: withVite };

async function withEsbuild(entry, inversify, options = {}) {
  const { outputFiles, warnings } = await build({
    entryPoints: [entry],
    absWorkingDir: root,
    alias: { inversify },
    tsconfigRaw: { compilerOptions: { experimentalDecorators: true, useDefineForClassFields: false } },
    bundle: true,
    platform: 'browser',
    target: 'es2022',
    minify: true,
    keepNames: true,
    write: false,
    logLevel: 'silent',
    ...options,
  });
  return { script: outputFiles[0].text, warnings: warnings.map(({ text }) => text).join('\n') };
}

/** In a process of its own, because Vite's native parts do not load inside Jest. */
async function withVite(entry, inversify) {
  const config = {
    configFile: false,
    logLevel: 'warn',
    resolve: { alias: { inversify } },
    oxc: { decorator: { legacy: true } },
    build: { write: false, rolldownOptions: { input: join(root, entry), output: { keepNames: true } } },
  };
  const source = `
    import { build } from 'vite';
    const { output } = await build(${JSON.stringify(config)});
    process.stdout.write(output[0].code);`;
  const { stdout, stderr } = await node(['--input-type=module', '--eval', source], {
    env: { NODE_ENV: 'production' },
  });
  return { script: stdout, warnings: stderr };
}
