// Vitest runs this before each spec file. All files share one process, and one instance of weave-containers.js.
import { Container } from 'inversify';
import { aroundEach } from 'vitest';
import { inTrace, tally, weaveContainers } from './weave-containers.js';

await (globalThis.containersAreWoven ??= weaveContainers(Container));

aroundEach(async (runSpec, { task }) => {
  await inTrace(runSpec);
  task.meta.advisedSoFar = tally.advisedCalls;
});
