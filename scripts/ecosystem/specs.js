import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** The spec files below a folder that build a container, themselves or through a function such as `createTestContainer`. */
export function specsWithContainer(folder) {
  return readdirSync(folder, { recursive: true })
    .filter((file) => /\.spec\.(js|tsx?)$/.test(file))
    .map((file) => join(folder, file))
    .filter((file) => /new [\w.]*Container\(|\bcreate\w*Container\b/.test(readFileSync(file, 'utf8')))
    .sort();
}

/** `specs` is a list of `{ name, state, error }`, where `state` is `'passed'`, `'failed'` or `'skipped'`. */
export function writeResults(specs, advisedCalls) {
  writeFileSync('results.json', JSON.stringify({ specs, advisedCalls }));
}
