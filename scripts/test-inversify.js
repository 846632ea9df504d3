// Runs the middleware's tests against each older Inversify. `npm test` runs them against the newest.
import { spawnSync } from 'node:child_process';

const suites = ['hosts/middleware', 'hosts/every-version', 'tests/aspect/', 'weaving/strategies'];
// Inversify 6 has no `getAll` that goes through a container and its ancestors together.
const withoutChained = ['--testNamePattern', "^(?!.*(a chained getAll|tells the parent's binding from))"];

for (const version of process.argv.length > 2 ? process.argv.slice(2) : ['6.0', '6.2', '7', '8.0']) {
  console.log(`Inversify ${version}`);
  const only6 = version.startsWith('6') ? ['hosts/versions/', ...withoutChained] : [];
  const { status } = spawnSync('npm', ['run', '--silent', 'jest', '--', ...suites, ...only6], {
    env: { ...process.env, INVERSIFY: version },
    stdio: 'inherit',
  });
  if (status !== 0) process.exitCode = 1;
}
