import { callersOf, projectPathOf, startOfFile } from '../platform/index.js';
import { readBuiltOrigin } from './build-facts.js';
import type { ClassInfo } from './class-info.js';
import { ownValue } from './classes.js';
import { isSharedOrigin } from './packages.js';
import { sourceOf, tokensOf } from './source.js';

// Without the build plugin a bundle has lost its files, and perhaps its names. Heddle cannot get them back, but it can
// tell that they are gone: from its own code if that is in the bundle too, and otherwise from the file of a class.

/** What has been done to the code of a class. */
export type Bundling = 'none' | 'bundled' | 'minified';

class NameProbe {
  probe(parameterProbe: unknown): unknown {
    return parameterProbe;
  }
}

let ownBundling: Bundling | undefined;

function bundlingOfHeddle(): Bundling {
  const shortestWithNames = 'probe(parameterProbe){return parameterProbe}';
  if (sourceOf(ownValue(NameProbe.prototype, 'probe')).length < shortestWithNames.length) return 'minified';
  const [caller] = callersOf(bundlingOfHeddle, 1);
  const place = caller && projectPathOf(caller.file);
  const isInstalled = place?.projectName === 'heddle' && ['dist', 'src'].includes(place.folders[0] ?? '');
  // Under --frozen-intrinsics there is no caller, although there are files.
  return isInstalled || (caller === undefined && startOfFile(undefined) !== undefined) ? 'none' : 'bundled';
}

const byFile = new Map<string | undefined, Bundling>();
/** The comments with which esbuild and Rolldown begin a module, and the runtimes of webpack and Turbopack. */
const bundlerMarks =
  /^\/\/(?: |#region )[\w@./-]+\/[\w.-]+\.[cm]?[jt]sx?\n[^]*^\/\/(?: |#region )[\w@./-]+\/[\w.-]+\.[cm]?[jt]sx?$|__webpack_|__turbopack_/m;

/** Without a file, it is the one that the process was started with. */
function bundlingOfFile(file: string | undefined): Bundling {
  let bundling = byFile.get(file);
  if (bundling === undefined) {
    const text = (startOfFile(file) ?? '').replace(/^\/\/# sourceMappingURL=.*/m, '');
    const isMinified = text.length / text.split('\n').length > 150 && hasPackedLine(text);
    bundling = isMinified ? 'minified' : bundlerMarks.test(text) ? 'bundled' : 'none';
    byFile.set(file, bundling);
  }
  return bundling;
}

/** Whether one line holds several functions or classes. A line may also be long for a string or for data. */
function hasPackedLine(code: string): boolean {
  let declarations = 0;
  for (const { text, startsLine } of tokensOf(code)) {
    if (startsLine) declarations = 0;
    if (['class', 'function', '=>'].includes(text) && ++declarations >= 3) return true;
  }
  return false;
}

/** With `isQuick`, it reads no file unless several classes come from it. */
export function bundlingOf({ origin: file }: ClassInfo, isQuick = false): Bundling {
  const own = (ownBundling ??= bundlingOfHeddle());
  // The file of a class that the plugin has described is not known, and a library outside the bundle is as it was.
  if (readBuiltOrigin(file)) return own;
  if (file !== undefined && /\.[cm]?tsx?$|[\\/]node_modules[\\/]/.test(file)) return 'none';
  if (own !== 'none') return own;
  return isQuick && (file === undefined || !isSharedOrigin(file)) ? 'none' : bundlingOfFile(file);
}

/** Whether a bundler seems to have renamed the class: to a letter or two, or with a number to tell it from another. */
export function looksRenamed({ name }: ClassInfo, bundling: Bundling): boolean {
  if (bundling !== 'minified') return /^_|[a-z]\$?\d$/.test(name);
  // A name of three letters, such as Api, counts only if Heddle's own classes have lost theirs.
  const areNamesLost = NameProbe.name !== 'NameProbe';
  return name.length <= 2 || (name.length === 3 && (areNamesLost || !/^[A-Z][A-Za-z]+$/.test(name)));
}
