import type { Annotated } from '../../metadata/annotated.js';
import { isAnnotation, type AnnotationType } from '../../metadata/annotation.js';
import type { ClassInfo } from '../../metadata/class-info.js';
import type { Class } from '../../metadata/classes.js';
import type { MethodInfo } from '../../metadata/method-info.js';
import { gap, glob, matchesSequence } from '../glob.js';
import {
  classAnnotationsReason,
  methodAnnotationsReason,
  packageReason,
  supertypesReason,
} from '../reasons.js';
import type { CallParts, Selector } from '../selector.js';
import { parseExecution } from './execution.js';
import { parseExactName, parseList, parseTypePattern, refuseErasedTypes } from './pattern-parser.js';
import { article, type Scanner } from './scanner.js';
import {
  annotatedType,
  anyType,
  classOfValue,
  namedAnnotation,
  namedType,
  referencedAnnotation,
  referencedType,
  valueTest,
  type AnnotationPattern,
  type TypePattern,
} from './type-pattern.js';

/** The names that an expression may use for values, each with the class or annotation that it must be. */
export type Bindings = Readonly<Record<string, Class | AnnotationType>>;

type Clause = Omit<Selector, 'text'>;
/** Parses from after the opening parenthesis to after the closing one. */
type Designator = (scanner: Scanner, bindings: Bindings | undefined) => Clause;

interface Operand<Pattern> {
  readonly pattern: Pattern;
  /** Set if the operand is one of the bound names. */
  readonly name?: string;
}

/** Takes a name that the option `bind` has. `kind` is what it must be bound to here. */
function takeBoundName(
  scanner: Scanner,
  bindings: Bindings,
  kind: 'class' | 'annotation',
): string | undefined {
  const start = scanner.skipSpace();
  const name = scanner.peekWord();
  if (scanner.text[start + name.length] === '.') return undefined;
  const fail = (problem: string, hint?: string): never =>
    scanner.fail(`"${name}" ${problem}`, start, name.length, hint);
  if (Object.hasOwn(bindings, name)) {
    if (isAnnotation(bindings[name]) !== (kind === 'annotation')) fail(`must be bound to ${article(kind)}`);
    scanner.position += name.length;
    return name;
  }
  // A misspelt or forgotten bound name would otherwise be taken for a class that does not exist.
  const isType = ['string', 'number', 'boolean', 'bigint', 'symbol', 'object'].includes(name);
  if (isType || !/^\p{Ll}[^*]*$/u.test(name)) return undefined;
  const example = kind === 'class' ? 'SomeClass' : 'SomeAnnotation';
  return fail('is not bound', `Add the option bind: { ${name}: ${example} }.`);
}

function typeOperand(scanner: Scanner, bindings: Bindings | undefined): Operand<TypePattern> {
  const name = bindings && takeBoundName(scanner, bindings, 'class');
  if (name !== undefined) return { name, pattern: referencedType(bindings?.[name] as Class, true) };
  const reference = scanner.takeReference('class');
  const hint = 'Name one class, whose subtypes count too, or use within() or execution().';
  const pattern = reference
    ? referencedType(reference.type, true)
    : namedType(parseExactName(scanner, 'a class', hint), true);
  scanner.take('+');
  refuseErasedTypes(scanner);
  return { pattern };
}

function annotationOperand(scanner: Scanner, bindings: Bindings | undefined): Operand<AnnotationPattern> {
  const name = bindings && takeBoundName(scanner, bindings, 'annotation');
  if (name !== undefined) return { name, pattern: referencedAnnotation(bindings?.[name] as AnnotationType) };
  const reference = scanner.takeReference('annotation');
  if (reference !== undefined) return { pattern: referencedAnnotation(reference.annotation) };
  return { pattern: namedAnnotation(parseExactName(scanner, 'an annotation', 'Name one annotation.')) };
}

/** For designators with one operand. */
function closed(parse: Designator): Designator {
  return (scanner, bindings) => {
    const clause = parse(scanner, bindings);
    scanner.expect(')');
    return clause;
  };
}

function within(scanner: Scanner): Clause {
  const pattern = parseTypePattern(scanner);
  const declaredWithin = (method: MethodInfo): boolean => pattern.matches(method.declaringClass);
  const byPackage = pattern.mentions.every(({ kind, name }) => kind === 'package' || name === '*');
  return {
    forClass: (type) => (pattern.hasAnnotation === true || pattern.matches(type)) && declaredWithin,
    reason({ declaringClass }, type) {
      if (pattern.hasAnnotation) return classAnnotationsReason(declaringClass);
      if (pattern.matches(type) && !pattern.matches(declaringClass))
        return `it is inherited from ${declaringClass.qualifiedName}`;
      return byPackage ? packageReason(type) : supertypesReason(type);
    },
    mentions: pattern.mentions,
  };
}

function instanceOf(part: 'proxy' | 'target'): Designator {
  return (scanner, bindings) => {
    const { pattern, name } = typeOperand(scanner, bindings);
    return {
      forClass: (type) =>
        [type, ...(part === 'proxy' ? type.mixins : [])].some((one) => pattern.matches(one)),
      reason: (_, type) => supertypesReason(type),
      binds: name === undefined ? undefined : { [name]: (call) => call[part] },
      mentions: pattern.mentions,
    };
  };
}

function annotationOn(place: 'target' | 'within' | 'annotation'): Designator {
  const element = (method: MethodInfo, type: ClassInfo): Annotated => {
    if (place === 'target') return type;
    return place === 'within' ? method.declaringClass : method;
  };
  return (scanner, bindings) => {
    const { pattern, name } = annotationOperand(scanner, bindings);
    const read = ({ method, type }: CallParts): unknown => element(method, type).find(pattern.test)[0]?.value;
    const methodTest = (method: MethodInfo): boolean =>
      (place === 'annotation' ? method : method.declaringClass).carries(pattern.test);
    return {
      forClass: (type) => (place === 'target' ? type.carries(pattern.test) : methodTest),
      reason: (method, type) =>
        place === 'annotation'
          ? methodAnnotationsReason(method)
          : classAnnotationsReason(element(method, type) as ClassInfo),
      binds: name === undefined ? undefined : { [name]: read },
      mentions: pattern.mentions,
    };
  };
}

type Argument = Operand<TypePattern> & { readonly read?: (value: unknown) => unknown };

function argumentList(operand: (scanner: Scanner, bindings: Bindings | undefined) => Argument): Designator {
  return (scanner, bindings) => {
    const start = scanner.position;
    const items = parseList(scanner, (): Argument =>
      scanner.takeWord('*') ? { pattern: anyType } : operand(scanner, bindings),
    );
    const gapAt = items.indexOf(gap);
    if (gapAt !== items.lastIndexOf(gap)) {
      scanner.fail(
        'Only one ".." is allowed',
        start,
        scanner.position - start - 1,
        'execution() allows several.',
      );
    }
    const binds = items.flatMap((item, index) => {
      if (item === gap || item.name === undefined) return [];
      // After `..`, an argument's place is counted from the end.
      const at = gapAt >= 0 && index > gapAt ? index - items.length : index;
      const { read = (value) => value } = item;
      return [[item.name, (call: CallParts) => read(call.args.at(at))] as const];
    });
    const tests = items.map((item) => (item === gap ? gap : valueTest(item.pattern)));
    const argsTest = (args: readonly unknown[]): boolean => matchesSequence(tests, args);
    const takesAnything = items.length === 1 && gapAt === 0;
    return {
      forClass: () => takesAnything || (() => argsTest),
      binds: binds.length > 0 ? Object.fromEntries(binds) : undefined,
    };
  };
}

function annotatedArgument(scanner: Scanner, bindings: Bindings | undefined): Argument {
  const { pattern, name } = annotationOperand(scanner, bindings);
  return {
    name,
    pattern: annotatedType(pattern),
    read: (value) => classOfValue(value).find(pattern.test)[0]?.value,
  };
}

function bean(scanner: Scanner): Clause {
  const [name = ''] = /^[^\s()&|!,]*/.exec(scanner.text.slice(scanner.skipSpace())) ?? [];
  if (name === '') scanner.unexpected('a bean name');
  if (/^['"]/.test(name)) scanner.fail('A bean name takes no quotes', scanner.position, name.length);
  scanner.position += name.length;
  const matches = glob(name);
  return {
    forClass: (type) => matches(type.beanName),
    reason: (_, type) => `the bean is named ${type.beanName}`,
    mentions: [{ kind: 'bean', name }],
  };
}

export const designators = new Map<string, Designator>([
  ['execution', closed(parseExecution)],
  ['within', closed(within)],
  ['this', closed(instanceOf('proxy'))],
  ['target', closed(instanceOf('target'))],
  ['args', argumentList(typeOperand)],
  ['bean', closed(bean)],
  ['@target', closed(annotationOn('target'))],
  ['@within', closed(annotationOn('within'))],
  ['@annotation', closed(annotationOn('annotation'))],
  ['@args', argumentList(annotatedArgument)],
]);

/** AspectJ's other designators, which need a compiler. */
export const unsupportedDesignators = new Set(
  'call get set handler initialization preinitialization staticinitialization adviceexecution withincode cflow cflowbelow if @this @withincode'.split(
    ' ',
  ),
);
