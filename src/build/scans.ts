import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, relative, sep } from 'node:path';
import type { Node, ObjectExpression } from 'oxc-parser';
import { globSync } from 'tinyglobby';
import {
  findFiles,
  isNegated,
  moduleOf,
  realPath,
  sourceFilesOf,
  splitGlob,
} from '../context/scan/scanned-files.js';
import { HeddleError } from '../errors/heddle-error.js';
import { builtScanKey } from '../metadata/build-facts.js';
import { originOfFile } from './origins.js';
import { constantOf, evaluatePaths, type Source } from './scan-paths.js';
import {
  calleeName,
  isTypeWrapper,
  keyOf,
  loadTools,
  localNames,
  parse,
  walk,
  type Tools,
} from './syntax.js';

/** An option `scan` whose paths are known. */
export interface Scan {
  /** The property that holds the paths: `scan` itself, or its `paths`. */
  readonly property: Node & { value: Node };
  readonly paths: readonly string[];
  /** The code shows that the object goes to `bootstrap`. */
  readonly isCertain: boolean;
}

/**
 * The scan in an object literal, if it is the options of `bootstrap`. Where the code does not show that, as in an
 * exported object, it counts as one if it has a file URL or another option of `bootstrap`, and its paths are known.
 */
export function scanIn(
  object: ObjectExpression,
  ancestors: readonly Node[],
  source: Source,
): Scan | undefined {
  const scan = propertyOf(object, 'scan');
  if (scan === undefined) return undefined;
  let value =
    scan.value.type === 'Identifier'
      ? (constantOf(scan.value.name, source.program) ?? scan.value)
      : scan.value;
  while (isTypeWrapper(value)) value = value.expression;
  const property = (value.type === 'ObjectExpression' && propertyOf(value, 'paths')) || scan;
  const paths = evaluatePaths(property.value, source);
  if (isGivenToBootstrap(ancestors, source)) {
    if (paths !== undefined) return { property, paths, isCertain: true };
    throw buildError(
      source,
      scan,
      "is known only at run time. Write it out, as in scan: new URL('./beans/', import.meta.url), or list the components",
    );
  }
  const hasOtherOption = ['aspects', 'components'].some((key) => propertyOf(object, key));
  const hasFileUrl = source.code.slice(value.start, value.end).includes('import.meta.');
  return paths !== undefined && (hasOtherOption || hasFileUrl)
    ? { property, paths, isCertain: false }
    : undefined;
}

function propertyOf({ properties }: ObjectExpression, key: string): Scan['property'] | undefined {
  return properties.find((one): one is typeof one & Scan['property'] => keyOf(one) === key);
}

function isGivenToBootstrap(ancestors: readonly Node[], { code, program }: Source): boolean {
  const names = localNames(program, 'bootstrap');
  const at = ancestors.findLastIndex((one) => !isTypeWrapper(one));
  const parent = ancestors[at];
  if (parent?.type === 'CallExpression')
    return code.includes('heddle') && names.includes(calleeName(parent.callee) ?? '');
  const types = ancestors.slice(at + 1).map((one) => (one as { typeAnnotation?: Node }).typeAnnotation);
  const declared =
    parent?.type === 'VariableDeclarator' && parent.id.type === 'Identifier' ? parent.id : undefined;
  if (
    [...types, declared].some((node) => node && code.slice(node.start, node.end).includes('BootstrapOptions'))
  )
    return true;
  const passing =
    declared &&
    new RegExp(
      `\\b(?:${names.join('|')})\\(\\s*(?:\\{\\s*\\.\\.\\.)?${declared.name.replaceAll('$', '\\$')}\\b`,
    );
  return code.includes('heddle') && passing?.test(code) === true;
}

function buildError({ file, code }: Source, node: Node, problem: string): HeddleError {
  const line = code.slice(0, node.start).split('\n').length;
  return new HeddleError('BUILD_FAILED', `${file}:${line}: this scan ${problem}.`);
}

/**
 * From source, a scan skips the files that are waiting for `bootstrap`. A file that calls it counts as one if the scan is
 * its own, or if it can export no class. Any other is kept, since to leave out a guard would pass in silence.
 */
function waitsForBootstrap(tools: Tools, file: string, isOwnScan: boolean): boolean {
  const code = readFileSync(file, 'utf8');
  const program = code.includes('bootstrap') ? parse(tools, file, code) : undefined;
  if (program === undefined) return false;
  const names = localNames(program, 'bootstrap');
  let callsIt = false;
  walk(tools, program, (node) => {
    callsIt ||= node.type === 'CallExpression' && names.includes(calleeName(node.callee) ?? '');
  });
  const exportsSomething = (node: Node): boolean =>
    node.type.startsWith('Export') &&
    !('declaration' in node && node.declaration?.type === 'FunctionDeclaration');
  const mayExportClass = program.body.some(exportsSomething) || /\bexports\b/.test(code);
  return callsIt && (isOwnScan || !mayExportClass);
}

/** The code that stands for the scan's files, which are still imported only when `bootstrap` runs. */
export async function codeOfScan(
  { property, paths, isCertain }: Scan,
  source: Source,
  entries: readonly string[],
): Promise<string | undefined> {
  const tools = await loadTools();
  const entryModules = new Set(entries.map((entry) => moduleOf(realPath(entry))));
  const ownFile = realPath(source.file);
  const isWaiting = (file: string): boolean =>
    entryModules.has(moduleOf(file)) || waitsForBootstrap(tools, file, file === ownFile);
  const { groups } = await findFiles(paths, isWaiting, /tsx?$/.test(source.file));
  // It is another library's option. If not, the scan fails when it runs.
  if (!isCertain && groups.every(({ files }) => files.length === 0)) return undefined;
  const json = JSON.stringify;
  const placeOf = (path: string): string => relative(source.root, path).replaceAll(sep, '/');
  const written = groups.map(({ place, files }) => {
    if (files.length === 0) throw buildError(source, property, `finds no source file in ${placeOf(place)}`);
    const loaders = files.map(({ origin: file }) => {
      const specifier = relative(dirname(source.file), file)
        .replaceAll(sep, '/')
        .replace(/^(?!\.\.\/)/, './');
      return `{ origin: ${json(originOfFile(file))}, load: () => import(${json(specifier)}) }`;
    });
    return `{ place: ${json(placeOf(place))}, files: [${loaders.join(', ')}] }`;
  });
  const isExcluded = `(origin) => ${json((await excludedFiles(paths, source.root)).map(originOfFile))}.includes(origin)`;
  return `{ ${json(builtScanKey)}: { groups: [${written.join(', ')}], isExcluded: ${isExcluded} } }`;
}

/** A scanned file may re-export a class from one of these. */
async function excludedFiles(paths: readonly string[], root: string): Promise<string[]> {
  const patterns = paths.filter(isNegated).map((path) => path.slice(1).replace(/^(?=\*\*)/, `${root}/`));
  return (
    await Promise.all(patterns.flatMap((pattern) => [pattern, `${pattern}/**`]).map(sourceFilesOf))
  ).flat();
}

/** The folders in which a new file would change the scan. */
export function foldersOf({ paths }: Scan): string[] {
  const roots = paths.filter((path) => !isNegated(path)).map((path) => splitGlob(path)[0]);
  return roots
    .filter((root) => existsSync(root) && statSync(root).isDirectory())
    .flatMap((cwd) => [
      cwd,
      ...globSync('**', { cwd, onlyDirectories: true, absolute: true, ignore: '**/node_modules/**' }),
    ]);
}
