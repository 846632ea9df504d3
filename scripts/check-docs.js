// Checks the manual: its examples, its links and its list of codes. Name pages as arguments to check only those.
import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { globSync } from 'tinyglobby';
import { checkExamples, examplesOf } from './doc-examples.js';
import { blocksOf, isOutput, proseOf } from './markdown.js';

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
  'SCHEDULER_TYPE',
];

function wrongCodes() {
  const source = globSync('src/**/*.ts')
    .map((file) => readFileSync(file, 'utf8'))
    .join('\n');
  const used = new Set([...source.matchAll(/'([A-Z]+(?:_[A-Z]+)+)'/g)].map(([, code]) => code));
  // An entry is a list item that starts with its code, and runs on over the indented lines.
  const entries = [...proseOf('docs/errors.md').matchAll(/^- \*\*`([A-Z_]+)`\*\*.*(?:\n {2}.*)*/gm)];
  const listed = entries.map(([, code]) => code);
  const unlisted = [...used].filter((code) => !listed.includes(code) && !notCodes.includes(code));
  const unused = listed.filter((code) => !used.has(code));
  const withoutFix = entries.filter(([text]) => !text.includes('_Fix:_'));
  return [
    ...unlisted.map((code) => `docs/errors.md lacks ${code}.`),
    ...unused.map((code) => `docs/errors.md lists ${code}, which the source does not have.`),
    ...withoutFix.map(([, code]) => `docs/errors.md gives no fix for ${code}.`),
  ];
}

/** The pages that describe no single feature. Every other page must open with an example that runs. */
const needNoExample = [
  'architecture',
  'coming-from-spring',
  'errors',
  'deploying',
  'performance',
  'setup',
  'troubleshooting',
  'tutorial',
];

function missingExample(page) {
  if (dirname(page) !== 'docs' || needNoExample.includes(basename(page, '.md'))) return [];
  const [first, second] = blocksOf(page);
  const opensWithExample = first?.language === 'ts' && !/^## /m.test(first.lead) && isOutput(second);
  return opensWithExample
    ? []
    : `${page} must open with a ts example, followed by a text block of what it prints.`;
}

// The tutorial's files import each other, so check-tutorial.js compiles and runs them.
const examples = pages.filter((page) => page !== 'docs/tutorial.md').flatMap(examplesOf);
const problems = [
  ...pages.flatMap(brokenLinks),
  ...pages.flatMap(missingExample),
  ...wrongCodes(),
  ...(await checkExamples(examples)),
];
if (problems.length > 0) {
  console.error(problems.join('\n'));
  process.exit(1);
}
const ran = examples.filter(({ output }) => output !== undefined);
console.log(
  `${examples.length} examples type-check, ${ran.length} of them print what is shown, and the links and codes of ${pages.length} pages are right.`,
);
