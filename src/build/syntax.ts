import type { Node, Program } from 'oxc-parser';
import { HeddleError } from '../errors/heddle-error.js';

/** The parser and the editor. They are optional dependencies, so that applications do not install them. */
export interface Tools {
  readonly oxc: typeof import('oxc-parser');
  readonly MagicString: typeof import('magic-string').default;
}

let tools: Promise<Tools> | undefined;

export function loadTools(): Promise<Tools> {
  return (tools ??= Promise.all([import('oxc-parser'), import('magic-string')]).then(
    // In Heddle's CommonJS build, the default export of an ES module lies one level further down.
    ([oxc, { default: found }]) => ({
      oxc,
      MagicString: (Reflect.get(found, 'default') ?? found) as typeof found,
    }),
    (cause: unknown) => {
      throw new HeddleError(
        'BUILD_FAILED',
        "Heddle's build plugin needs two more packages. Run: npm install --save-dev oxc-parser magic-string",
        { cause },
      );
    },
  ));
}

/** Gives nothing for a file with a syntax error, which the bundler reports in its own way. */
export function parse({ oxc }: Tools, file: string, code: string): Program | undefined {
  // Many projects have JSX in .js files.
  const lang = /\.[cm]?js$/.test(file) ? 'jsx' : undefined;
  const { program } = oxc.parseSync(file, code, { lang, preserveParens: false });
  return program.body.length > 0 ? program : undefined;
}

/** Calls `visit` for each node that becomes code, parents first. `ancestors` has the nearest last. */
export function walk(
  { oxc }: Tools,
  root: Node,
  visit: (node: Node, ancestors: readonly Node[]) => void,
): void {
  const ancestors: Node[] = [];
  const enter = (node: Node | null | undefined): void => {
    if (!node || ('declare' in node && node.declare)) return;
    visit(node, ancestors);
    ancestors.push(node);
    for (const key of oxc.visitorKeys[node.type] ?? []) {
      const child = Reflect.get(node, key) as Node | Node[] | null;
      if (Array.isArray(child)) child.forEach(enter);
      else enter(child);
    }
    ancestors.pop();
  };
  enter(root);
}

/** `x as T`, `x satisfies T` and `x!`. */
export function isTypeWrapper(node: Node): node is Node & { expression: Node } {
  return ['TSAsExpression', 'TSSatisfiesExpression', 'TSNonNullExpression', 'TSTypeAssertion'].includes(
    node.type,
  );
}

/** The name of a property or a member, unless it is computed or private. */
export function keyOf(node: Node): string | undefined {
  if (!('key' in node)) return undefined;
  const { key } = node;
  if (key.type === 'Literal') return String(key.value);
  return key.type === 'Identifier' && !('computed' in node && node.computed) ? key.name : undefined;
}

/** The name by which a function is called: `f` in `f()`, `a.f()` and `(0, a.f)()`. */
export function calleeName(callee: Node | undefined): string | undefined {
  if (callee?.type === 'SequenceExpression') return calleeName(callee.expressions.at(-1));
  if (callee?.type === 'MemberExpression') return calleeName(callee.property);
  return callee?.type === 'Identifier' ? callee.name : undefined;
}

/** The names under which a file may call the export `name`. */
export function localNames({ body }: Program, name: string): string[] {
  const specifiers = body.flatMap((node) => (node.type === 'ImportDeclaration' ? node.specifiers : []));
  const aliases = specifiers.filter(
    (one) => one.type === 'ImportSpecifier' && calleeName(one.imported) === name,
  );
  return [name, ...aliases.map(({ local }) => local.name)];
}
