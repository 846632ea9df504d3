// Runs the specs that Theia and sprotty ship, plain and then woven in three ways. The same specs must pass each time.
// Then it sends the same requests to a Vendure shop, plain and traced. The answers must be the same.
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { installProject, shell } from './sandbox.js';

/** For each application, how many specs must pass plain. Far fewer would mean that the set-up has broken. */
const applications = { theia: 290, sprotty: 110 };
const wovenModes = { proxy: 'by Proxy', auto: "by 'auto'", sentry: 'with sentryTracing()' };

// Theia's native add-ons are not built: no spec with a container needs them.
const folder = installProject('ecosystem', '--ignore-scripts');
// One of Theia's specs watches the whole temporary folder, which takes too long unless that is nearly empty.
const TMPDIR = join(folder, 'tmp');
mkdirSync(TMPDIR);

function runSpecs(application, mode) {
  const file = join(folder, 'results.json');
  rmSync(file, { force: true });
  shell(`node ${application}.js`, folder, { WEAVING: mode, TMPDIR });
  const { specs, advisedCalls } = JSON.parse(readFileSync(file, 'utf8'));
  const inState = (wanted) => specs.filter(({ state }) => state === wanted);
  return { passed: inState('passed').map(({ name }) => name), failed: inState('failed'), advisedCalls };
}

function report(title, { passed, failed, advisedCalls }, problems) {
  const isOk = failed.length === 0 && problems.length === 0;
  const counts = `${passed.length} specs passed, ${failed.length} failed, ${advisedCalls} calls advised`;
  console.log(`${isOk ? 'ok  ' : 'FAIL'}  ${title.padEnd(30)} ${counts}`);
  for (const problem of [...problems, ...failed.map(({ name, error }) => `${name}\n${error}`)])
    console.log(`      ${problem}`);
  if (!isOk) process.exitCode = 1;
}

for (const [application, minimum] of Object.entries(applications)) {
  const plain = runSpecs(application, 'plain');
  report(
    `${application}, plain`,
    plain,
    plain.passed.length < minimum ? [`Expected at least ${minimum}.`] : [],
  );

  for (const [mode, title] of Object.entries(wovenModes)) {
    const woven = runSpecs(application, mode);
    const problems = plain.passed
      .filter((name) => !woven.passed.includes(name))
      .map((name) => `Passes only plain: ${name}`);
    if (woven.advisedCalls === 0) problems.push('No call was advised.');
    report(`${application}, ${title}`, woven, problems);
  }
}

const shopFolder = installProject('vendure', '--ignore-scripts');

function runShop(mode) {
  shell('node shop.js', shopFolder, { WEAVING: mode, VENDURE_DISABLE_TELEMETRY: 'true' });
  return JSON.parse(readFileSync(join(shopFolder, 'results.json'), 'utf8'));
}

const plainShop = runShop('plain');
const refused = plainShop.answers.filter(({ errors }) => errors).map(({ name }) => name);
assert.deepEqual(refused, ['stranger'], 'The plain shop must answer every other request.');

const tracedShop = runShop('sentry');
assert.deepEqual(tracedShop.answers, plainShop.answers);
assert.deepEqual(tracedShop.warnings, []);
// Each request reaches at least one resolver's method.
assert.ok(
  tracedShop.advisedResolvers >= plainShop.answers.length,
  `${tracedShop.advisedResolvers} resolver methods were advised.`,
);
console.log(
  `ok    vendure, with sentryTracing()  ${tracedShop.advisedResolvers} resolver methods advised, ${tracedShop.spansOfList.length} spans for a list`,
);

const shortShop = runShop('short');
assert.deepEqual(shortShop.answers, plainShop.answers);
// Which calls are quick depends on the machine, so only the cap is asserted.
const mostOfOneMethod = ({ spansOfList }) =>
  Math.max(...spansOfList.map((name) => spansOfList.filter((one) => one === name).length));
assert.ok(mostOfOneMethod(tracedShop) >= 20);
assert.equal(mostOfOneMethod(shortShop), 10);
console.log(`ok    vendure, as for production     ${shortShop.spansOfList.length} spans for a list`);
