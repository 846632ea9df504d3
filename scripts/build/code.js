// Bundles src/ into ES modules in dist/, and converts those to CommonJS in dist/cjs/.
//
// Node takes longer to find and load hundreds of small files than to run them, so each entry point is one file and
// a few chunks that it shares with the others. No module is in two chunks, so a process has one copy of each.
//
// Node, Bun, Deno and bundlers load the ES modules even for `require`, through the `module-sync` and `module`
// conditions in package.json. The CommonJS build serves the loaders that cannot do that, such as Jest.
import { readFileSync, writeFileSync } from 'node:fs';
import * as esbuild from 'esbuild';
import * as rolldown from 'rolldown';
import { globSync } from 'tinyglobby';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

/** Each file that package.json names, those that its `browser` field swaps included. */
const entryFiles = [
  ...Object.values(manifest.exports).flatMap((entry) => entry.default ?? []),
  ...Object.values(manifest.bin),
  ...Object.entries(manifest.browser).flat(),
];
const entryNames = entryFiles.map((file) => file.replace(/^(\.\/)?dist\/|\.js$/g, ''));

/**
 * Copied into both builds, because as published they crash a user's bundle. yaml calls `require('process')`, which
 * an ES module bundle lacks. fdir, which tinyglobby uses, reads `import.meta.url`, which a CommonJS bundle lacks.
 */
const inlined = ['yaml', 'tinyglobby', 'fdir'];
/** Copied into the CommonJS build, because they have none of their own. */
const esmOnly = ['devalue'];

/** What an inlined package gets in place of Node's modules: the globals of the same name. */
const standIns = new Map([
  ['process', 'module.exports = globalThis.process;'],
  ['buffer', 'exports.Buffer = globalThis.Buffer;'],
]);

const globalsForModules = {
  name: 'globals-for-modules',
  resolveId: (id) => (standIns.has(id) ? `\0global-${id}` : undefined),
  load: (id) => standIns.get(id.replace('\0global-', '')),
};

/** fdir makes a `require` only to look for picomatch, inside a `try`. tinyglobby does its own matching. */
const withoutRequire = {
  name: 'without-require',
  transform: {
    filter: { id: /node_modules[\\/]fdir[\\/]/ },
    handler: (code) => ({ code: code.replace('createRequire(import.meta.url)', 'undefined'), map: null }),
  },
};

/** A user's bundler can swap a file only if the chunks import that very file, and not a chunk that holds its code. */
const swappedFiles = {
  name: 'swapped-files',
  resolveId: (id) =>
    id === './server-checks.js' ? { id: '../weaving/server-checks.js', external: 'absolute' } : undefined,
};

const installedPackages = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });

/** What a user's project has, and so is imported and not copied. */
function isExternal(id) {
  return id.startsWith('node:') || installedPackages.some((name) => `${id}/`.startsWith(`${name}/`));
}

async function bundle() {
  await rolldown.build({
    input: Object.fromEntries(entryNames.map((entry) => [entry, `src/${entry}.ts`])),
    platform: 'node',
    external: isExternal,
    plugins: [globalsForModules, withoutRequire, swappedFiles],
    makeAbsoluteExternalsRelative: false,
    // Otherwise a source map would name an inlined file by its real path, which may lie outside the project.
    resolve: { symlinks: false },
    transform: { target: 'es2022' },
    onLog: (level, log, handle) => handle(level === 'warn' ? 'error' : level, log),
    checks: { pluginTimings: false },
    output: {
      dir: 'dist',
      chunkFileNames: 'chunks/[name].js',
      sourcemap: true,
      // Stack traces and profiles keep their names. The doc comments are in the declarations.
      minifyInternalExports: false,
      comments: { jsdoc: false },
      polyfillRequire: false,
    },
  });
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
  await esbuild.build({
    entryPoints: globSync('dist/**/*.js', { ignore: 'dist/cli/**' }),
    outbase: 'dist',
    outdir: 'dist/cjs',
    format: 'cjs',
    platform: 'node',
    target: 'es2022',
    bundle: true,
    keepNames: true,
    sourcemap: true,
    // The maps of the ES modules have the source's text. Once is enough for the package.
    sourcesContent: false,
    plugins: [inlineEsmOnly],
    // Jest refuses `import()` unless it runs with --experimental-vm-modules.
    supported: { 'dynamic-import': false },
    // Without this, an inlined file's comment has its real path, which may lie outside the project.
    preserveSymlinks: true,
    logOverride: { 'empty-import-meta': 'error' },
  });
  writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');
}

function copyLicences() {
  const texts = [...inlined, ...esmOnly].map(
    (name) => `${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8')}`,
  );
  writeFileSync('dist/THIRD-PARTY-LICENSES', texts.join('\n'));
}

await bundle();
await convertToCommonJs();
copyLicences();
