// Runs the specs that sprotty ships as TypeScript, with Vitest, as sprotty does.
import { startVitest } from 'vitest/node';
import { specsWithContainer, writeResults } from './specs.js';

const vitest = await startVitest(
  'test',
  [],
  {
    config: false,
    watch: false,
    include: specsWithContainer('node_modules/sprotty/src'),
    exclude: [],
    setupFiles: ['./sprotty-setup.js'],
    server: { deps: { inline: [/sprotty\/src/], external: [/weave-containers/] } },
    isolate: false,
    maxWorkers: 1,
    testTimeout: 60_000,
  },
  {
    // The package has no tsconfig.json, so these stand for sprotty's compiler options.
    oxc: {
      decorator: { legacy: true },
      assumptions: { setPublicClassFields: true },
      typescript: { removeClassFieldsWithoutInitializer: true },
      jsx: { runtime: 'classic', development: false },
    },
  },
);

const files = vitest.state.getTestModules();
const tests = files.flatMap((file) => [...file.children.allTests()]);
const specs = tests.map((test) => {
  const { state, errors } = test.result();
  return { name: test.fullName, state, error: errors?.[0]?.stack };
});
const outsideSpecs = [
  ...files.flatMap((file) => [file, ...file.children.allSuites()].flatMap((suite) => suite.errors())),
  ...vitest.state.getUnhandledErrors(),
].map((error) => ({ name: error.message, state: 'failed', error: error.stack }));

writeResults([...specs, ...outsideSpecs], Math.max(0, ...tests.map((test) => test.meta().advisedSoFar ?? 0)));
await vitest.close();
process.exit(0);
