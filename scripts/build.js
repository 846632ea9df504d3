// Compiles src/ to ES modules in dist/, and converts those to CommonJS in dist/cjs/.
//
// Node, Bun, Deno and bundlers load the ES modules even for `require`, through the `module-sync` and `module`
// conditions in package.json, so that a process has one copy of Heddle. The CommonJS build serves the loaders that
// cannot do that, such as Jest.
import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { posix } from 'node:path';
import { build } from 'esbuild';
import { globSync } from 'tinyglobby';

const require = createRequire(import.meta.url);
const { exports } = require('../package.json');

/** Dependencies that have no CommonJS build. Each is copied into the CommonJS file that imports it. */
const esmOnly = ['devalue'];

function compile() {
  const { status } = spawnSync(process.execPath, [require.resolve('typescript/bin/tsc')], {
    stdio: 'inherit',
  });
  if (status !== 0) process.exit(1);
}

const inlineEsmOnly = {
  name: 'inline-esm-only',
  setup(bundler) {
    bundler.onResolve({ filter: /./ }, ({ path, kind, importer }) => {
      const isInlined = esmOnly.some((name) => path === name || importer.split(/[\\/]/).includes(name));
      return kind === 'entry-point' || isInlined ? undefined : { path, external: true };
    });
  },
};

async function convertToCommonJs() {
  await build({
    entryPoints: globSync('dist/**/*.js', { ignore: 'dist/cli/**' }),
    outbase: 'dist',
    outdir: 'dist/cjs',
    format: 'cjs',
    platform: 'node',
    target: 'es2022',
    bundle: true,
    keepNames: true,
    plugins: [inlineEsmOnly],
    // Jest refuses `import()` unless it runs with --experimental-vm-modules.
    supported: { 'dynamic-import': false },
    // Without this, an inlined file's comment has its real path, which may lie outside the project.
    preserveSymlinks: true,
    logOverride: { 'empty-import-meta': 'error' },
  });
  writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');
  const licences = esmOnly.map(
    (name) => `${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8')}`,
  );
  writeFileSync('dist/cjs/THIRD-PARTY-LICENSES', licences.join('\n'));
}

/** Both builds share one set of declarations. With two, a class that has private members would be two types. */
function forwardDeclarations() {
  for (const entry of Object.values(exports).filter((one) => one.require !== undefined)) {
    const target = posix.relative(posix.dirname(entry.require.types), entry.default);
    const reason = 'With "module": "node16", TypeScript objects when CommonJS refers to an ES module.';
    writeFileSync(entry.require.types, `// @ts-ignore ${reason}\nexport * from '${target}';\n`);
  }
}

/** `moduleResolution: node10` cannot find `reflect-metadata/lite`. The package's root has the same types. */
function simplifyTypeImports() {
  for (const file of globSync('dist/**/*.d.ts')) {
    const text = readFileSync(file, 'utf8');
    const simplified = text.replace("import 'reflect-metadata/lite';", "import 'reflect-metadata';");
    if (simplified !== text) writeFileSync(file, simplified);
  }
}

rmSync('dist', { recursive: true, force: true });
compile();
simplifyTypeImports();
await convertToCommonJs();
forwardDeclarations();
