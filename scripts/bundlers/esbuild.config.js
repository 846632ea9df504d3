import { build } from 'esbuild';
import { heddleEsbuild } from 'heddle/build';

const shared = { bundle: true, minify: true, platform: 'node', target: 'node20', plugins: [heddleEsbuild()] };

await build({ ...shared, entryPoints: ['src/main.ts'], outfile: 'dist/esbuild.cjs' });
await build({ ...shared, entryPoints: ['src/main-await.ts'], outfile: 'dist/esbuild.mjs', format: 'esm' });
await build({ ...shared, entryPoints: ['src/worker.ts'], outfile: 'dist/worker.mjs', format: 'esm' });
