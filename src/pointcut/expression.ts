import { anObject, checkOptions, describe, isRecord, type Rule } from '../errors/bad-input.js';
import { HeddleError } from '../errors/heddle-error.js';
import { isAnnotation, type AnnotationType } from '../metadata/annotation.js';
import { isClass, isClassSyntax, type Class } from '../metadata/classes.js';
import { pointcutOf, type ComposablePointcut } from './composable.js';
import type { PointcutLike } from './contracts.js';
import type { Bindings } from './expression/designators.js';
import { parseExpression, type ExpressionScope, type NamedPointcuts } from './expression/parser.js';
import type { Reference } from './expression/scanner.js';
import { quote } from './ready.js';
import type { Selector } from './selector.js';
import { toSelector } from './to-selector.js';

/** What names mean in an expression. */
export interface ExpressionOptions {
  /** Names for values, as in `args(person)`. Each narrows the match and arrives in `call.bound`. */
  bind?: Bindings;
  /** Named pointcuts, used as `name()`. */
  pointcuts?: Readonly<Record<string, PointcutLike>>;
}

export const someBindings: Rule = [
  'an object whose values are classes or annotations (one that is undefined may come from a circular import)',
  (value) => isRecord(value) && Object.values(value).every((one) => isAnnotation(one) || isClass(one)),
];

export function namedPointcuts(definitions: Iterable<readonly [string, unknown]>): NamedPointcuts {
  const compile = (name: string, pointcut: unknown): string | Selector =>
    typeof pointcut === 'string' ? pointcut : toSelector(pointcut, `The named pointcut "${name}"`);
  return new Map(Array.from(definitions, ([name, pointcut]) => [name, compile(name, pointcut)]));
}

/**
 * Compiles an AspectJ pointcut expression. The result composes like any pointcut, and prints as its text.
 *
 * @example
 * expression('execution(* *Service.find*(..)) && !@annotation(NoTrace)');
 */
export function expression(text: string, options?: ExpressionOptions): ComposablePointcut;
/**
 * As a template tag it takes classes, annotations and pointcuts by reference, which survives minifiers
 * and renames. A string is put in as text.
 *
 * @example
 * expression`target(${Orders}) && @annotation(${Audited})`;
 */
export function expression(
  strings: TemplateStringsArray,
  ...references: (Class | AnnotationType | PointcutLike)[]
): ComposablePointcut;
export function expression(source: string | TemplateStringsArray, ...rest: unknown[]): ComposablePointcut {
  let pieces: (string | Reference)[];
  let scope: ExpressionScope = {};
  if (typeof source === 'string') {
    const [options = {}] = rest as [ExpressionOptions?];
    checkOptions('expression', options, { bind: someBindings, pointcuts: anObject });
    pieces = [source];
    scope = { bind: options.bind, pointcuts: namedPointcuts(Object.entries(options.pointcuts ?? {})) };
  } else if (Array.isArray(source) && 'raw' in source) {
    pieces = source.flatMap((text: string, index) =>
      index === 0 ? [text] : [toPiece(rest[index - 1]), text],
    );
  } else {
    throw new HeddleError('INVALID_EXPRESSION', `expression needs a string, but got ${describe(source)}.`);
  }
  const selector = parseExpression(pieces, scope);
  const pointcut = pointcutOf(selector, `expression(${quote(selector.text)})`);
  return Object.defineProperty(pointcut, 'toString', { value: () => selector.text });
}

function toPiece(value: unknown): string | Reference {
  if (typeof value === 'string') return value;
  if (isAnnotation(value)) return { kind: 'annotation', text: value.annotationName, annotation: value };
  if (isClass(value) && (isClassSyntax(value) || /^\p{Lu}/u.test(value.name))) {
    return { kind: 'class', text: value.name || '_', type: value };
  }
  const selector = toSelector(value, 'A reference in expression`…` that is no class or annotation');
  return { kind: 'pointcut', text: `(${selector.text})`, selector };
}
