import { readFileSync } from 'node:fs';
import { describe, expect, it } from '@jest/globals';
import { isWoven, Service } from 'heddle';
import { bootstrap, Value } from 'heddle/context';
import { heddleError } from '../support/errors.js';
import { evaluate, project } from '../support/process.js';
import { answersOf } from './config-answers.js';

const start = (files, options) =>
  bootstrap({ profiles: ['dev'], config: { dir: project(files), env: {} }, ...options });

// scripts/record-config-answers.js generated the files from a seed, and stored what the releases answered.
it('gives the values that the released versions gave', async () => {
  const lines = readFileSync(new URL('released-answers.jsonl', import.meta.url), 'utf8')
    .trim()
    .split('\n');
  expect(lines.length).toBeGreaterThan(200);
  for (const { answers, ...input } of lines.map((line) => JSON.parse(line))) {
    const today = await answersOf(bootstrap, input);
    const sameReads = Object.fromEntries(Object.keys(answers).map((read) => [read, today[read]]));
    expect({ input, answers: sameReads }).toEqual({ input, answers });
  }
});

it('reads a flag that a profile has put keys below as the flag, or with no type as the section', async () => {
  class Settings {
    @Value('${cache}', Boolean) isOn;
    @Value('cache is ${cache}') text;
  }
  const files = {
    'application.properties': 'cache=false\n#---\nport=1',
    'application-dev.properties': 'cache.size=5',
  };
  const app = await start(files, { components: [Settings] });
  expect({ ...app.get(Settings) }).toEqual({ isOn: false, text: 'cache is false' });
  expect(app.environment.get('cache')).toEqual({ size: '5' });
});

it('switches an aspect off from a .properties profile, and leaves its keys readable', async () => {
  class Auditor {
    note() {}
  }
  @Service()
  class Orders {
    place() {}
  }
  const description =
    'aop.auditor.advice[0].kind=before\naop.auditor.advice[0].method=note\naop.auditor.advice[0].pointcut=bean(orders)';
  const withProfile = (text) =>
    start(
      { 'application.properties': description, 'application-dev.properties': text },
      { components: [Auditor, Orders] },
    );
  expect(isWoven((await withProfile('port=1')).get(Orders))).toBe(true);
  const app = await withProfile('aop.auditor=false');
  expect(isWoven(app.get(Orders))).toBe(false);
  expect(app.environment.get('aop.auditor.advice[0].kind')).toBe('before');
});

it('names a file that is passed over for its upper-case extension, unless the system has read it', async () => {
  const warnings = [];
  const app = await start(
    { 'application-dev.YAML': 'port: 1', 'notes.YAML': '' },
    { strict: true, onWarning: (one) => warnings.push(one) },
  );
  const named = [heddleError('CONFIG_FILE_IGNORED', 'application-dev.YAML', 'application-dev.yaml')];
  expect(warnings).toEqual(app.environment.has('port') ? [] : named);
});

describe('in a heap of 256 MB', () => {
  const uses = (count) => Array.from({ length: count }, (_, n) => `m.k${n}=-\${big}`).join('\n');
  it.each(
    [
      ['nested lists', 'yaml', `m: ${'['.repeat(400_000)}${']'.repeat(400_000)}`, 'nests too deeply'],
      ['nested lists', 'json', `{"m": ${'['.repeat(400_000)}${']'.repeat(400_000)}}`, 'nests too deeply'],
      ['nested block lists', 'yaml', `m:\n${'- '.repeat(400_000)}1`, 'more than 200000 values'],
      ['one long list', 'yaml', `m: [${'1,'.repeat(450_000)}1]`, 'more than 200000 values'],
      [
        'a long value used 2,000 times',
        'properties',
        `big=${'x'.repeat(400_000)}\n${uses(2000)}`,
        'to 256 MB',
      ],
      ['a long value used 400 times', 'properties', `big=${'x'.repeat(400_000)}\n${uses(400)}`, 'opens'],
    ].map(([what, format, text, outcome]) => ({ what, format, text, outcome })),
  )('$what in $format: $outcome', async ({ format, text, outcome }) => {
    const dir = JSON.stringify(project({ [`application.${format}`]: text }));
    const script = `import { bootstrap } from 'heddle/context';
        const read = bootstrap({ config: { dir: ${dir} } }).then((app) => app.environment.get('m'));
        console.log(JSON.stringify(await read.then(() => 'opens', (error) => error.message)));`;
    expect(await evaluate(script, ['--max-old-space-size=256'])).toContain(outcome);
  });
});
