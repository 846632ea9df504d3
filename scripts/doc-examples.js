// Type-checks the manual's `ts` blocks against the built package, and runs each one whose output the page shows.
import { execFile } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { blocksOf, isOutput, outputMatches } from './markdown.js';

const folder = '.tmp/docs';

/** A block that starts with this line is compiled, and run, after the first block of its page. */
const continuation = '// Continues the first example.';

/** The examples of a page. `output` is what the whole of `code` should print, if the page shows it. */
export function examplesOf(page) {
  const examples = blocksOf(page).flatMap(({ language, code, line }, index, blocks) => {
    if (language !== 'ts') return [];
    const next = blocks[index + 1];
    const output = isOutput(next) ? next.code : undefined;
    return { place: `${page}:${line}`, name: `${basename(page, '.md')}-${line}`, code, output };
  });
  const [first] = examples;
  return examples.map((example) => {
    if (!example.code.startsWith(continuation)) return example;
    const output = example.output && (first.output ?? '') + example.output;
    return { ...example, code: first.code + example.code, output };
  });
}

/** Gives what Node printed, and `failed` if its exit status was not 0. */
function node(...args) {
  const env = { ...process.env, SENTRY_DSN: '', NO_COLOR: '1', FORCE_COLOR: undefined };
  return promisify(execFile)(process.execPath, args, { env, timeout: 120_000 }).catch((error) => ({
    stdout: error.stdout,
    stderr: error.stderr || error.message,
    failed: true,
  }));
}

/** Every example must compile with both kinds of decorator. The standard ones are what runs. */
async function compile(examples) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  for (const { name, code } of examples) writeFileSync(join(folder, `${name}.ts`), code);
  writeFileSync(
    join(folder, 'tsconfig.json'),
    JSON.stringify({
      extends: '../../examples/tsconfig.json',
      compilerOptions: { rootDir: '.' },
      include: ['*.ts'],
    }),
  );
  const tsc = (...flags) => node('node_modules/typescript/bin/tsc', '-p', folder, ...flags);
  const results = await Promise.all([tsc('--noEmit', 'false'), tsc('--experimentalDecorators')]);
  return [...new Set(results.filter(({ failed }) => failed).map(({ stdout, stderr }) => stdout || stderr))];
}

async function run({ place, name, output }) {
  const { stdout, stderr } = await node(join(folder, `${name}.js`));
  if (stderr !== '') return [`${place} fails, or writes to standard error:\n${stdout}${stderr}`];
  return outputMatches(stdout, output) ? [] : [`${place} should print:\n${output}\nIt printed:\n${stdout}`];
}

/** Gives a message for each thing that is wrong. */
export async function checkExamples(examples) {
  if (examples.length === 0) return [];
  const problems = await compile(examples);
  for (const example of examples.filter(({ output }) => output !== undefined)) {
    problems.push(...(await run(example)));
  }
  return problems;
}
