// Records what the released versions answer for generated configuration files, for tests/context/released-files.test.ts.
// node scripts/record-config-answers.js <built checkout of 7a2cfab> <built checkout of 6d01c1f>
import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import fc from 'fast-check';
import { answersOf } from '../tests/context/config-answers.js';

const keys = ['a', 'b', 'a.x', 'a.y', 'a.x.z', 'b.x', 'b[0]', 'b[1]', 'a.0'];
const values = [
  '',
  'false',
  'FALSE',
  'true',
  'off',
  'null',
  '0',
  '007',
  '1.10',
  'text',
  'p, q',
  '${b}',
  '${C:false}',
  '${C:}',
];
const key = fc.constantFrom(...keys);
const value = fc.constantFrom(...values, 'false', '5');
const lines = (line) => fc.array(line, { minLength: 1, maxLength: 3 }).map((all) => `${all.join('\n')}\n`);
const pair = (separator, given = value) => fc.tuple(key, given).map((parts) => parts.join(separator));
const jsonValue = fc.constantFrom(false, true, null, '', 'false', 5, 'text', [], [1, 2], {}, { x: false });
const texts = {
  properties: lines(fc.oneof({ arbitrary: pair('='), weight: 4 }, fc.constantFrom('#---', '!---', '# note'))),
  yaml: lines(
    pair(': ', fc.oneof(value, value, fc.constantFrom('[]', '[1, 2]', '{}', '{ x: 1 }', '"false"'))),
  ),
  json: fc.dictionary(key, jsonValue, { minKeys: 1, maxKeys: 2 }).map((data) => JSON.stringify(data)),
};
const file = (name) =>
  fc
    .constantFrom('properties', 'properties', 'yaml', 'json')
    .chain((format) => texts[format].map((text) => [`${name}.${format}`, text]));
const input = fc.record({
  files: fc.tuple(file('application'), file('application-dev')).map(Object.fromEntries),
  env: fc.constantFrom({}, {}, {}, { A: 'false' }, { A_X: '7' }, { A_X: '' }, { B: 'p,q' }),
});

/** The earlier release read two documents as one, and passed over a profile's keys beside a null above them. */
function isMisread(text) {
  const hasSecondDocument = /^([^=\n]+)=[^]*^[#!]---\n[^]*^\1=/m.test(text);
  const nullKeys = [...text.matchAll(/([\w.]+)(?:: (?:null)?\n|":null)/g)].map(([, name]) => name);
  return hasSecondDocument || nullKeys.some((name) => text.includes(`${name}.`) || text.includes(`${name}[`));
}

const [first, second] = await Promise.all(
  process.argv.slice(2, 4).map((folder) => import(resolve(folder, 'dist/context/index.js'))),
);
const cases = [];
for (const one of fc.sample(input, { seed: 1, numRuns: Number(process.argv[4] ?? 250) })) {
  if (Object.values(one.files).some(isMisread)) continue;
  const earlier = await answersOf(first.bootstrap, one);
  // The later release refuses a divider. Its answers to the same files without one are right.
  const files = Object.entries(one.files).map(([name, text]) => [name, text.replace(/^[#!]---\n/gm, '')]);
  const later = await answersOf(second.bootstrap, { ...one, files: Object.fromEntries(files) });
  // Where both answer, the later one stands. It rightly refuses a section that it cannot read, where the earlier one gave
  // the value that the section had replaced.
  const typed = Object.entries(earlier).filter(([read]) => / as (?!Object)/.test(read));
  const answers = { ...Object.fromEntries(typed), ...later };
  cases.push(JSON.stringify({ ...one, answers }));
}
writeFileSync('tests/context/released-answers.jsonl', `${cases.join('\n')}\n`);
