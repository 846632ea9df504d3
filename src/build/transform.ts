import { basename } from 'node:path';
import type { CallExpression, Class, Function as FunctionNode, Node, ObjectExpression } from 'oxc-parser';
import { nameOfClass, parametersOf } from './declarations.js';
import { originOfFile } from './origins.js';
import { describeClass, describeObject, noteCaller, runtimeOf } from './runtime.js';
import type { Source } from './scan-paths.js';
import { codeOfScan, foldersOf, scanIn, type Scan } from './scans.js';
import { calleeName, isTypeWrapper, keyOf, loadTools, localNames, parse, walk } from './syntax.js';

/** What the bundler knows of the build. */
export interface Build {
  /** The folder that relative paths start from. */
  readonly root: string;
  /** The absolute paths of the entry files, as far as they are known. */
  readonly entries: readonly string[];
}

export interface Transformed {
  readonly code: string;
  /** A source map, as JSON. */
  readonly map: string;
  /** The folders that the file scans. */
  readonly watchedFolders: string[];
}

export const sourceFiles = /\.[cm]?[jt]sx?$/;

/** A file without any of these is not even parsed. The application's own files may also have beans that are object literals. */
const inLibrary = /\bclass\b|\.prototype\b|\bannotate\b|\bcreateAnnotation\b|\bscan\b/;
const methodOfLiteral =
  /[{,]\s*(?:async\s+|\*\s*)*[\w$'"]+\s*(?:[(<]|:\s*(?:async\b|function\b|[(<]|[\w$]+\s*=>))|\*\/\s*(?:async\s+)?[\w$]+\s*[(:]|\/\/.*\n\s*(?:async\s+)?[\w$]+\s*[(:]/;

/**
 * Writes into one file what bundling would destroy: the names, packages and parameter names of its classes, and the
 * files of its scans. Gives nothing if there is nothing to write. All bundlers share this.
 */
export async function transform(code: string, file: string, build: Build): Promise<Transformed | undefined> {
  const isLibrary = /[\\/]node_modules[\\/]/.test(file);
  const mayNeedWork = inLibrary.test(code) || (!isLibrary && methodOfLiteral.test(code));
  if (!mayNeedWork || /\.d\.[cm]?ts$/.test(file) || code.includes(`function ${describeClass}(type`))
    return undefined;
  const tools = await loadTools();
  const program = parse(tools, file, code);
  if (program === undefined) return undefined;

  const source: Source = { file, code, program, root: build.root };
  const edited = new tools.MagicString(code);
  const json = JSON.stringify;
  const isTypeScript = /tsx?$/.test(file);
  const tellCaller = [...localNames(program, 'annotate'), ...localNames(program, 'createAnnotation')];
  const scans: Scan[] = [];

  // A function may be sent elsewhere as text, as to `page.evaluate`, where the added functions do not exist.
  const ifPresent = (name: string): string => `typeof ${name} === 'function'`;

  function describe(node: Class, ancestors: readonly Node[]): void {
    const facts = `${json(nameOfClass(node, ancestors))}, ${json(parametersOf(node))}`;
    const innermost = node.decorators.at(-1);
    const call = `${describeClass}(this, ${facts}${innermost ? `, ${node.start}` : ''})`;
    edited.appendLeft(node.body.start + 1, `static { if (${ifPresent(describeClass)}) ${call}; }`);
    if (innermost)
      edited.appendLeft(
        innermost.end,
        ` @((type) => { ${describeClass}(type, ${facts}, ${node.start}, true); })`,
      );
  }

  /** A class from before ES2015. */
  function describeConstructor(
    { id, body, async, generator, end }: FunctionNode,
    parent: Node | undefined,
  ): void {
    const name = id?.name ?? '';
    if (!body || async || generator || !/^[A-Z]/.test(name) || parent?.type === 'IfStatement') return;
    if (code.includes(`${name}.prototype`))
      edited.appendLeft(
        end,
        `;if (${ifPresent(describeClass)}) ${describeClass}(${name}, ${json(name)}, {});`,
      );
  }

  function describeLiteral(node: ObjectExpression, ancestors: readonly Node[]): void {
    const parameters = parametersOf(node);
    if (Object.keys(parameters).length === 0) return;
    // `as const` must stay on the literal itself.
    const parent = ancestors.at(-1);
    const { end } = parent && isTypeWrapper(parent) && parent.start === node.start ? parent : node;
    const callee = `${ifPresent(describeObject)} ? ${describeObject} : globalThis.Object${isTypeScript ? ' as never' : ''}`;
    // Without the outer parentheses, the mark would also let a minifier drop a call of one of the literal's methods.
    edited
      .prependRight(node.start, ` (/* @__PURE__ */ (${callee})(`)
      .appendLeft(end, `, ${json(parameters)}))`);
  }

  /** The note is the last argument, so that no other call comes between it and the function that reads it. */
  function noteCallerOf({ arguments: args, end }: CallExpression): void {
    const last = args.at(-1);
    if (last === undefined) return;
    const hasComma = /,\s*$/.test(code.slice(last.end, end - 1).replace(/\/\/.*|\/\*[^]*?\*\//g, ''));
    edited.appendLeft(end - 1, `${hasComma ? '' : ','} ...(${ifPresent(noteCaller)} ? ${noteCaller}() : [])`);
  }

  walk(tools, program, (node, ancestors) => {
    if (node.type === 'ClassDeclaration' || node.type === 'ClassExpression') describe(node, ancestors);
    if (node.type === 'FunctionDeclaration') describeConstructor(node, ancestors.at(-1));
    if (node.type === 'CallExpression' && tellCaller.includes(calleeName(node.callee) ?? ''))
      noteCallerOf(node);
    if (node.type !== 'ObjectExpression') return;
    const scan = scanIn(node, ancestors, source);
    if (scan !== undefined) scans.push(scan);
    if (!isLibrary) describeLiteral(node, ancestors);
  });
  for (const scan of scans) {
    const { property } = scan;
    const files = await codeOfScan(scan, source, build.entries);
    if (files !== undefined) edited.overwrite(property.start, property.end, `${keyOf(property)}: ${files}`);
  }
  if (!edited.hasChanged()) return undefined;

  // A loader that checks types comes after this one, and the added code has none.
  if (isTypeScript) edited.appendLeft(program.hashbang ? program.hashbang.end + 1 : 0, '// @ts-nocheck\n');
  edited.append(runtimeOf(originOfFile(file), isTypeScript));
  const map = edited.generateMap({ source: basename(file), includeContent: true, hires: 'boundary' });
  return { code: edited.toString(), map: map.toString(), watchedFolders: scans.flatMap(foldersOf) };
}
