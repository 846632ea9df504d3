import { basename } from 'node:path';
import type { Class, Node } from 'oxc-parser';
import { nameOfClass, parametersOf } from './declarations.js';
import { originOfFile } from './origins.js';
import { describeClass, describeObject, noteCaller, runtimeOf } from './runtime.js';
import type { Source } from './scan-paths.js';
import { codeOfScan, foldersOf, scanIn, type Scan } from './scans.js';
import { calleeName, keyOf, loadTools, localNames, parse, walk } from './syntax.js';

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
  const tellCaller = [...localNames(program, 'annotate'), ...localNames(program, 'createAnnotation')];
  const scans: Scan[] = [];

  function describe(node: Class, ancestors: readonly Node[]): void {
    const facts = `${json(nameOfClass(node, ancestors))}, ${json(parametersOf(node))}`;
    const innermost = node.decorators.at(-1);
    edited.appendLeft(
      node.body.start + 1,
      `static { ${describeClass}(this, ${facts}${innermost ? `, ${node.start}` : ''}); }`,
    );
    if (innermost)
      edited.appendLeft(
        innermost.end,
        ` @((type) => { ${describeClass}(type, ${facts}, ${node.start}, true); })`,
      );
  }

  walk(tools, program, (node, ancestors) => {
    if (node.type === 'ClassDeclaration' || node.type === 'ClassExpression') {
      describe(node, ancestors);
    } else if (node.type === 'FunctionDeclaration' && /^[A-Z]/.test(node.id?.name ?? '') && node.body) {
      // A class from before ES2015.
      const name = node.id?.name;
      if (code.includes(`${name}.prototype`) && ancestors.at(-1)?.type !== 'IfStatement')
        edited.appendLeft(node.end, `;${describeClass}(${name}, ${json(name)}, {});`);
    } else if (node.type === 'CallExpression' && tellCaller.includes(calleeName(node.callee) ?? '')) {
      // It is the last argument, so that no other call comes between it and the function that reads it.
      const last = node.arguments.at(-1);
      if (last)
        edited.appendLeft(
          node.end - 1,
          `${/,\s*$/.test(code.slice(last.end, node.end - 1).replace(/\/\/.*|\/\*[^]*?\*\//g, '')) ? '' : ','} ...${noteCaller}()`,
        );
    } else if (node.type === 'ObjectExpression') {
      const scan = scanIn(node, ancestors, source);
      if (scan !== undefined) scans.push(scan);
      const parameters = isLibrary ? {} : parametersOf(node);
      if (Object.keys(parameters).length === 0) return;
      edited
        .prependRight(node.start, ` /* @__PURE__ */ ${describeObject}(`)
        .appendLeft(node.end, `, ${json(parameters)})`);
    }
  });
  for (const scan of scans) {
    const { property } = scan;
    edited.overwrite(
      property.start,
      property.end,
      `${keyOf(property)}: ${await codeOfScan(scan, source, build.entries)}`,
    );
  }
  if (!edited.hasChanged()) return undefined;

  // A loader that checks types comes after this one, and the added code has none.
  if (/tsx?$/.test(file))
    edited.appendLeft(program.hashbang ? program.hashbang.end + 1 : 0, '// @ts-nocheck\n');
  edited.append(runtimeOf(originOfFile(file)));
  const map = edited.generateMap({ source: basename(file), includeContent: true, hires: 'boundary' });
  return { code: edited.toString(), map: map.toString(), watchedFolders: scans.flatMap(foldersOf) };
}
