// Checks the manual: its examples, its links and its list of codes. Name pages as arguments to check only those.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { globSync } from 'tinyglobby';
import { checkExamples, examplesOf } from './doc-examples.js';
import { proseOf } from './markdown.js';

const named = process.argv.slice(2);
const pages = named.length > 0 ? named : globSync(['README.md', 'docs/*.md']).sort();

function anchorsOf(page) {
  return [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

function brokenLinks(page) {
  const relativeLinks = proseOf(page).matchAll(/\]\(([\w/.-]*)(?:#([\w-]+))?\)/g);
  return [...relativeLinks].flatMap(([link, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    const exists = existsSync(target) && (!anchor || anchorsOf(target).includes(anchor));
    return exists ? [] : `${page} has a broken link: ${link}`;
  });
}

/** Strings in the source that look like a code, and are none. */
const notCodes = [
  'REQUIRES_NEW',
  'NOT_SUPPORTED',
  'MULTIPLE_DOCS',
  'ERR_UNKNOWN_FILE_EXTENSION',
  'HEDDLE_PROFILES',
];

function wrongCodes() {
  const codesIn = (files, pattern) =>
    new Set(
      files.flatMap((file) => [...readFileSync(file, 'utf8').matchAll(pattern)].map(([, code]) => code)),
    );
  const used = codesIn(globSync('src/**/*.ts'), /'([A-Z]+(?:_[A-Z]+)+)'/g);
  const listed = codesIn(['docs/errors.md', 'docs/inspecting.md'], /^\| `([A-Z_]+)`/gm);
  const unlisted = [...used].filter((code) => !listed.has(code) && !notCodes.includes(code));
  const unused = [...listed].filter((code) => !used.has(code));
  return [
    ...unlisted.map((code) => `docs/errors.md lacks ${code}.`),
    ...unused.map((code) => `The manual lists ${code}, which the source does not have.`),
  ];
}

// The tutorial's files import each other, so check-tutorial.js compiles and runs them.
const examples = pages.filter((page) => page !== 'docs/tutorial.md').flatMap(examplesOf);
const problems = [...pages.flatMap(brokenLinks), ...wrongCodes(), ...(await checkExamples(examples))];
if (problems.length > 0) {
  console.error(problems.join('\n'));
  process.exit(1);
}
const ran = examples.filter(({ output }) => output !== undefined);
console.log(
  `${examples.length} examples type-check, ${ran.length} of them print what is shown, and the links and codes of ${pages.length} pages are right.`,
);
