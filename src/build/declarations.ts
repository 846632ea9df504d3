import type { Class, Node, ObjectExpression } from 'oxc-parser';
import { isTypeWrapper, keyOf } from './syntax.js';

// What a minifier would change in a class or an object literal, read from its syntax.

/** The `name` that the class has when it runs from source. `null` if that is decided only at run time. */
export function nameOfClass(node: Class, ancestors: readonly Node[]): string | null {
  if (node.body.body.some((member) => 'static' in member && member.static && keyOf(member) === 'name'))
    return null;
  if (node.id) return node.id.name;
  const parent = ancestors.findLast((one) => !isTypeWrapper(one));
  switch (parent?.type) {
    case 'ExportDefaultDeclaration':
      return 'default';
    case 'VariableDeclarator':
      return parent.id.type === 'Identifier' ? parent.id.name : '';
    case 'AssignmentExpression':
    case 'AssignmentPattern':
      return parent.left.type === 'Identifier' ? parent.left.name : '';
    case 'Property':
    case 'PropertyDefinition':
      return keyOf(parent) ?? null;
    default:
      return '';
  }
}

/** The parameter names of each instance method, and of each field or property that is written as a function. */
export function parametersOf(node: Class | ObjectExpression): Record<string, string[]> {
  const all: Node[] = node.type === 'ObjectExpression' ? node.properties : node.body.body;
  // A spread may replace what stands before it.
  const members = all.slice(all.findLastIndex(({ type }) => type === 'SpreadElement') + 1);
  const entries = members.flatMap((member): [string, string[]][] => {
    const key = keyOf(member);
    const isAccessor = 'kind' in member && ['get', 'set', 'constructor'].includes(member.kind);
    if (key === undefined || key === '__proto__' || isAccessor || ('static' in member && member.static))
      return [];
    let value = 'value' in member ? (member.value as Node | null) : null;
    while (value && isTypeWrapper(value)) value = value.expression;
    if (value?.type !== 'FunctionExpression' && value?.type !== 'ArrowFunctionExpression') return [];
    const names = value.params.map(nameOfParameter).filter((name) => name !== 'this');
    return names.length > 0 ? [[key, names]] : [];
  });
  return Object.fromEntries(entries);
}

/** As `MethodInfo.parameterNames` gives it. */
function nameOfParameter(parameter: Node): string {
  if (parameter.type === 'AssignmentPattern') return nameOfParameter(parameter.left);
  if (parameter.type === 'RestElement') return nameOfParameter(parameter.argument).replace(/^(?=.)/, '...');
  return parameter.type === 'Identifier' ? parameter.name : '';
}
