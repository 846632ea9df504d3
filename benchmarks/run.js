// npm run bench -- [--rounds 7] [pattern of case names]
import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { compileShop } from './shop/compile.js';
import { writeFixture } from './fixture.js';
import { median } from './measure.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '7' } },
});
const wanted = new RegExp(positionals[0] ?? '');

const targets = [
  ['Heddle proxy, before', 'ts-aspect, before', 0.8],
  ['Heddle proxy, around', 'ts-aspect, before', 0.8],
  ['Heddle in place, before', 'ts-aspect, before', 0.4],
  ['Heddle in place, around', 'ts-aspect, before', 0.4],
  ['Heddle in place, 5 before', 'ts-aspect, 5 before', 0.6],
  ...['proxy', 'in place'].flatMap((how) =>
    ['promises', 'ticks'].map((what) => [`async, Heddle ${how}: ${what}`, `async, direct: ${what}`, 1]),
  ),
  ['sentryTracing, not sampled', 'Sentry.startSpan, not sampled', 0.05],
  ['sentryTracing, sampled, minDuration', 'sentryTracing, sampled', 0.1],
  ['cache hit, Heddle proxy', 'cache hit, lru-cache by hand', 1.5],
  ['three statements, @Transactional on Drizzle', "three statements, Drizzle's transaction()", 1.25],
  ['bootstrap, cold, 100 beans, 20 pointcuts: ms', 'NestJS, cold, 100 beans: ms', 0.85],
  ...['500', '5,000'].flatMap((count) => [
    [`bootstrap, ${count} beans, no aspects: ms`, `NestJS, ${count} beans: ms`, 1.25],
    [`bootstrap, ${count} beans, 20 pointcuts: ms`, `NestJS, ${count} beans: ms`, 2],
  ]),
  ['bootstrap, 5,000 beans, no aspects: bytes', 'NestJS, 5,000 beans: bytes', 2.5],
  ['bootstrap, 5,000 beans, 20 pointcuts: bytes', 'NestJS, 5,000 beans: bytes', 3],
];

function contend(...args) {
  const script = fileURLToPath(new URL('contender.js', import.meta.url));
  // Heddle is measured as it must work; a peer may generate code if it likes.
  const flags = [
    '--expose-gc',
    ...(/^Heddle|^timing,|^cache hit, Heddle|^graph|^singleton|^transient|^bootstrap/.test(args[1])
      ? ['--disallow-code-generation-from-strings']
      : []),
  ];
  return JSON.parse(
    execFileSync(process.execPath, [...flags, script, ...args], {
      encoding: 'utf8',
      stdio: ['ignore', 'pipe', 'inherit'],
    }),
  );
}

writeFixture();
await compileShop();
const cases = ['calls', 'sentry', 'timing', 'container', 'caching', 'transactions', 'start-up', 'shop']
  .flatMap((suite) => contend(suite).map((name) => [suite, name]))
  .filter(([, name]) => wanted.test(name));

/** Each of the shop's cases takes seconds to warm up, so a run of all the cases gives them fewer rounds. */
const mostShopRounds = positionals.length > 0 ? Infinity : 3;

// In turns, so that a slow spell of the machine falls on everyone.
const samples = new Map();
for (let round = 1; round <= Number(values.rounds); round++) {
  console.error(`Round ${round} of ${values.rounds}`);
  for (const [suite, name] of cases) {
    if (suite === 'shop' && round > mostShopRounds) continue;
    const result = contend(suite, name);
    const figures =
      typeof result === 'number'
        ? [[name, result]]
        : Object.entries(result).map(([part, value]) => [`${name}: ${part}`, value]);
    for (const [label, value] of figures) samples.set(label, [...(samples.get(label) ?? []), value]);
  }
}

const shown = (value) => value.toLocaleString('en', { maximumFractionDigits: Math.abs(value) < 100 ? 1 : 0 });
console.log(
  `\nNode ${process.version}, ${cpus().length} × ${cpus()[0].model}. Nanoseconds, unless the name says otherwise.\n`,
);
console.log('| case | median | range |\n| --- | --: | --: |');
for (const [label, all] of samples)
  console.log(
    `| ${label} | ${shown(median(all))} | ${shown(Math.min(...all))} to ${shown(Math.max(...all))} |`,
  );
console.log('\n| case | against | ratio | target | met |\n| --- | --- | --: | --: | --- |');
for (const [label, baseline, limit] of targets) {
  if (!samples.has(label) || !samples.has(baseline)) continue;
  const ratio = median(samples.get(label)) / median(samples.get(baseline));
  console.log(
    `| ${label} | ${baseline} | ${ratio.toFixed(ratio < 0.1 ? 3 : 2)} | ${limit} | ${ratio <= limit ? 'yes' : 'no'} |`,
  );
}
