// Runs a smoke test on Bun and Deno, and then the test suite on Node 24. Arguments are passed on to Jest.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { installProject, shell } from './sandbox.js';

// The npm packages `bun`, `deno` and `node` bring the binaries.
const folder = installProject('runtimes');

for (const experimentalDecorators of [false, true]) {
  writeFileSync(
    join(folder, 'tsconfig.json'),
    JSON.stringify({ compilerOptions: { experimentalDecorators } }),
  );
  for (const command of ['bun run', 'deno run --allow-read --allow-env --allow-sys']) {
    const output = shell(`${command} src/smoke.ts`, folder, { DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' });
    assert.equal(output, 'passed\n');
    console.log(
      `ok  ${command.split(' ')[0]}, with ${experimentalDecorators ? 'legacy' : 'standard'} decorators`,
    );
  }
}

assert.match(shell('node --version', folder), /^v24\./);
console.log('The tests on Node 24');
const { status } = spawnSync('npm', ['run', '--silent', 'jest', '--', ...process.argv.slice(2)], {
  env: { ...process.env, PATH: [join(folder, 'node_modules/.bin'), process.env.PATH].join(delimiter) },
  stdio: 'inherit',
});
process.exitCode = status ?? 1;
