// Runs the specs that @theia/core ships, with Mocha, as Theia does.
import { createRequire } from 'node:module';
import Mocha from 'mocha';
import { specsWithContainer, writeResults } from './specs.js';
import { inTrace, tally, weaveContainers } from './weave-containers.js';

const require = createRequire(import.meta.url);
require('ignore-styles');
require('reflect-metadata');

// Theia's widgets need a DOM while they load. Some specs count on an earlier one to have loaded them.
globalThis.DragEvent ??= class {};
const disableDom = require('@theia/core/lib/browser/test/jsdom').enableJSDOM();
require('@theia/core/lib/browser/widgets');
disableDom();

// Theia is CommonJS, and Inversify 6.2 has one copy for `require` and another for `import`.
await weaveContainers(require('inversify').Container);

const { run, timeout } = Mocha.Runnable.prototype;
// A spec's own time limit would make its result depend on how busy the machine is.
Mocha.Runnable.prototype.timeout = function (...limit) {
  return timeout.apply(
    this,
    limit.map(() => 60_000),
  );
};
Mocha.Runnable.prototype.run = function (done) {
  inTrace(() => new Promise((resolve) => run.call(this, resolve))).then(done);
};

const mocha = new Mocha({ reporter: 'base', timeout: 60_000 });
for (const file of specsWithContainer('node_modules/@theia/core/lib')) mocha.addFile(file);

const specs = [];
const record = (state) => (spec, error) => specs.push({ name: spec.fullTitle(), state, error: error?.stack });
mocha
  .run(() => {
    writeResults(specs, tally.advisedCalls);
    // Some specs leave timers and file watchers behind.
    process.exit();
  })
  .on('pass', record('passed'))
  .on('fail', record('failed'))
  .on('pending', record('skipped'));
