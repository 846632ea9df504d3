import type { SourceFiles } from './source-files.js';

/** Knows no files. The `browser` field in package.json puts this in place of `source-files.ts`, to keep bundles small. */
export function sourceFiles(): SourceFiles {
  return { callersOf: () => [], projectPathOf: () => undefined, startOfFile: () => undefined };
}
