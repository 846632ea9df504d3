// Runs scripts/nest against NestJS 12, which this project has, and against 11. It needs redis-server.
import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { installProject, shell } from './sandbox.js';

const folders = {
  12: () => resolve('.tmp/nest-12'),
  11: () => installProject('nest-11', '--ignore-scripts'),
};
const versions = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(folders);

for (const version of versions) {
  const output = join(folders[version](), 'tests');
  rmSync(output, { recursive: true, force: true });
  shell(`tsc -p scripts/nest --outDir "${output}"`);
  console.log(`NestJS ${version}`);
  const { status } = spawnSync(
    process.execPath,
    ['--test', '--test-reporter=spec', join(output, 'scripts/nest')],
    {
      stdio: 'inherit',
      env: { ...process.env, NEST: version },
    },
  );
  if (status !== 0) process.exitCode = 1;
}
