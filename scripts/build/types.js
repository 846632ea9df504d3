// Writes the declarations in dist/, one file for each file of src/.
import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { posix } from 'node:path';
import { promisify } from 'node:util';
import { globSync } from 'tinyglobby';

const require = createRequire(import.meta.url);
const { exports } = require('../../package.json');

async function emitDeclarations() {
  // `npm run typecheck` checks the types.
  const args = [require.resolve('typescript/bin/tsc'), '--emitDeclarationOnly', '--noCheck'];
  await promisify(execFile)(process.execPath, args);
}

/** Both builds share one set of declarations. With two, a class that has private members would be two types. */
function forwardDeclarations() {
  for (const entry of Object.values(exports).filter((one) => one.require !== undefined)) {
    const folder = posix.dirname(entry.require.types);
    const target = posix.relative(folder, entry.default);
    const reason = 'With "module": "node16", TypeScript objects when CommonJS refers to an ES module.';
    mkdirSync(folder, { recursive: true });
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

await emitDeclarations();
simplifyTypeImports();
forwardDeclarations();
