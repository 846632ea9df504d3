// Type-checks the manual's examples against the built package, and checks its links and its list of codes.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { codeBlocks } from './markdown.js';

const pages = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const folder = '.tmp/docs';
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });

const examples = pages.flatMap((page) =>
  codeBlocks(page, 'ts').map((code, index) => [`${basename(page, '.md')}-${index + 1}.ts`, code]),
);
for (const [name, code] of examples) writeFileSync(join(folder, name), code);
writeFileSync(
  join(folder, 'tsconfig.json'),
  JSON.stringify({
    extends: '../../examples/tsconfig.json',
    include: ['*.ts', '../../scripts/doc-context.d.ts'],
  }),
);
for (const legacy of ['false', 'true']) {
  execFileSync(
    process.execPath,
    ['node_modules/typescript/bin/tsc', '-p', folder, '--experimentalDecorators', legacy],
    { stdio: 'inherit' },
  );
}

const anchorsOf = (page) =>
  [...readFileSync(page, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
for (const page of pages) {
  for (const [link, path, anchor] of readFileSync(page, 'utf8').matchAll(
    /\]\(([\w/.-]*\.md)?(?:#([\w-]+))?\)/g,
  )) {
    const target = path ? join(dirname(page), path) : page;
    assert.ok(
      existsSync(target) && (!anchor || anchorsOf(target).includes(anchor)),
      `${page} has a broken link: ${link}`,
    );
  }
}

const matches = (text, pattern) => [...new Set([...text.matchAll(pattern)].map(([, code]) => code))].sort();
const source = readdirSync('src', { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .map((file) => readFileSync(join('src', file), 'utf8'))
  .join('\n');
const notCodes = [
  'REQUIRES_NEW',
  'NOT_SUPPORTED',
  'MULTIPLE_DOCS',
  'ERR_UNKNOWN_FILE_EXTENSION',
  'HEDDLE_PROFILES',
];
const listed = ['errors', 'inspecting'].map((name) => readFileSync(`docs/${name}.md`, 'utf8')).join('\n');
assert.deepEqual(
  matches(listed, /^\| `([A-Z_]+)`/gm),
  matches(source, /'([A-Z]+(?:_[A-Z]+)+)'/g).filter((code) => !notCodes.includes(code)),
);

console.log(
  `${examples.length} examples type-check, and the links and codes of ${pages.length} pages are right.`,
);
