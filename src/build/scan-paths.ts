import { dirname, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Node, Program } from 'oxc-parser';
import { toPath } from '../context/config/environment.js';
import { isNegated } from '../context/scan/scanned-files.js';
import { calleeName, isTypeWrapper } from './syntax.js';

/** The file that an expression stands in. */
export interface Source {
  readonly file: string;
  readonly code: string;
  readonly program: Program;
  /** The folder that relative paths start from. */
  readonly root: string;
}

type Value = string | URL | Value[];

class UnknownValue extends Error {}

/** The paths that an expression gives, or `undefined` if only running the program could tell. */
export function evaluatePaths(node: Node, source: Source): string[] | undefined {
  try {
    const values = ([evaluate(node, source)] as unknown[]).flat(Infinity) as (string | URL)[];
    return values.map((value) => absolute(toPath(value), source.root));
  } catch (error) {
    // `new URL` throws a TypeError for a relative address without a base.
    if (error instanceof UnknownValue || error instanceof TypeError) return undefined;
    throw error;
  }
}

/** A negated glob that starts with `**` applies to every folder, and stays as it is. */
function absolute(path: string, root: string): string {
  if (!isNegated(path)) return resolve(root, path);
  return path.startsWith('!**') ? path : `!${resolve(root, toPath(path.slice(1)))}`;
}

/** What a constant at the top of the file is set to. */
export function constantOf(name: string, { body }: Program): Node | undefined {
  const statements = body.map((node) => (node.type === 'ExportNamedDeclaration' ? node.declaration : node));
  const declarators = statements.flatMap((node) =>
    node?.type === 'VariableDeclaration' && node.kind === 'const' ? node.declarations : [],
  );
  return declarators.find(({ id }) => id.type === 'Identifier' && id.name === name)?.init ?? undefined;
}

function evaluate(node: Node | null | undefined, source: Source): Value {
  if (!node) throw new UnknownValue();
  const { file, code, program, root } = source;
  const text = (part: Node): string => String(evaluate(part, source));
  const known: Record<string, string> = {
    'import.meta.url': pathToFileURL(file).href,
    'import.meta.dirname': dirname(file),
    'import.meta.filename': file,
    __dirname: dirname(file),
    __filename: file,
    'process.cwd()': root,
  };
  const written = code.slice(node.start, node.end);
  if (Object.hasOwn(known, written)) return known[written] as string;
  if (isTypeWrapper(node)) return evaluate(node.expression, source);

  if (node.type === 'Literal' && typeof node.value === 'string') return node.value;
  if (node.type === 'Identifier') return evaluate(constantOf(node.name, program), source);
  if (node.type === 'SpreadElement') return evaluate(node.argument, source);
  if (node.type === 'ArrayExpression') return node.elements.map((element) => evaluate(element, source));
  if (node.type === 'BinaryExpression' && node.operator === '+') return text(node.left) + text(node.right);
  if (node.type === 'TemplateLiteral') {
    const values = node.expressions.map(text);
    return node.quasis.map(({ value }, index) => (value.cooked ?? '') + (values[index] ?? '')).join('');
  }
  if (node.type === 'MemberExpression' && !node.computed) {
    const [url, member] = [evaluate(node.object, source), calleeName(node.property)];
    if (url instanceof URL && (member === 'href' || member === 'pathname')) return url[member];
  }
  if (node.type === 'CallExpression' || node.type === 'NewExpression') {
    const functions: Record<string, (first: string, ...rest: string[]) => Value> = {
      URL: (url, base) => new URL(url, base),
      join,
      dirname,
      resolve: (...segments) => resolve(root, ...segments),
      fileURLToPath: (url) => fileURLToPath(url),
    };
    const name = calleeName(node.callee) ?? '';
    const [first = '', ...rest] = Object.hasOwn(functions, name) ? node.arguments.map(text) : [];
    if (first !== '') return (functions[name] as (typeof functions)[string])(first, ...rest);
  }
  throw new UnknownValue();
}
