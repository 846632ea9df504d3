import { classInfoOf } from '../../metadata/class-info.js';
import { isClass, type Class } from '../../metadata/classes.js';
import { onUnknownReturnTypeRead } from '../../metadata/match-trace.js';
import type { MethodInfo } from '../../metadata/method-info.js';
import { gap, glob, matchesSequence } from '../glob.js';
import { methodAnnotationsReason, nameReason } from '../reasons.js';
import { negatedMentions, type Mention, type Selector, type Verdict } from '../selector.js';
import {
  namePattern,
  parseAnnotationPattern,
  parseList,
  parseSegments,
  parseSingleType,
  parseTypePattern,
  takeAnnotationSign,
} from './pattern-parser.js';
import type { Scanner } from './scanner.js';
import { anyType, namedType, valueTest, type Type, type TypePattern } from './type-pattern.js';

/** One part of a method pattern, and the reason that explains its "no". */
interface Condition {
  test(method: MethodInfo): Verdict;
  reason(method: MethodInfo): string;
}

// Every advisable method is public at run time; TypeScript's `private` and `protected` are erased.
const modifiers = new Map<string, (method: MethodInfo) => boolean>([
  ['public', () => true],
  ['async', (method) => method.isAsync],
  ...['protected', 'private', 'static', 'final', 'abstract', 'synchronized', 'native'].map(
    (name) => [name, () => false] as const,
  ),
]);

const shape =
  'The form is execution(ReturnType Class.method(Parameters)), as in execution(* Orders.find*(..)).';

/** Parses what stands between the parentheses of `execution`. */
export function parseExecution(scanner: Scanner): Omit<Selector, 'text'> {
  const conditions: Condition[] = [];
  const mentions: Mention[] = [];
  for (let wanted; (wanted = takeAnnotationSign(scanner)) !== undefined;) {
    const [annotation, expected] = [parseAnnotationPattern(scanner), wanted];
    conditions.push({
      test: (method) => method.carries(annotation.test) === expected,
      reason: methodAnnotationsReason,
    });
    mentions.push(...(expected ? annotation.mentions : negatedMentions(annotation.mentions)));
  }
  const annotationConditions = [...conditions];
  const needsAnnotation = conditions.length > 0;
  for (let modifier; (modifier = takeModifier(scanner));) conditions.push(modifier);
  const returnType = parseTypePattern(scanner, false);
  const [declaringType, name] = parseQualifiedName(scanner);
  scanner.expect('(', shape);
  const parameters = parameterCondition(parseList(scanner, () => parseParameter(scanner)));
  const end = scanner.skipSpace();
  if (scanner.takeWord('throws')) {
    scanner.fail(
      '"throws" cannot be matched',
      end,
      6,
      'A proxy cannot know what a method throws. Use afterThrowing with errorType.',
    );
  }

  const matchesName = glob(name);
  mentions.push(...declaringType.mentions, { kind: 'method', name });
  conditions.unshift({ test: (method) => matchesName(method.name), reason: nameReason });
  // The package and the return type may be unknown, which draws a warning. They come last, so that they are
  // read only for a method that everything else accepts.
  conditions.push(
    parameters,
    declaringCondition(declaringType, needsAnnotation),
    returnCondition(returnType),
  );
  const test = (method: MethodInfo): Verdict => {
    for (const condition of conditions) if (condition.test(method) === false) return false;
    return parameters.test(method);
  };
  return {
    forClass: () => test,
    rejectsWhateverTheName: (method) =>
      annotationConditions.some((one) => one.test(method) === false) ||
      ![method.declaringClass, ...method.declaringClass.supertypes].some((type) =>
        declaringType.matches(type),
      ),
    reason: (method) =>
      conditions.find((one) => one.test(method) === false)?.reason(method) ?? nameReason(method),
    mentions,
  };
}

function takeModifier(scanner: Scanner): Condition | undefined {
  const start = scanner.position;
  const wanted = !scanner.take('!');
  scanner.skipSpace();
  const word = scanner.peekWord();
  const has = modifiers.get(word);
  scanner.position += word.length;
  if (has !== undefined && !scanner.touches('.')) {
    return {
      test: (method) => has(method) === wanted,
      reason: (method) => `it is ${has(method) ? '' : 'not '}${word}`,
    };
  }
  scanner.position = start;
  return undefined;
}

function parseQualifiedName(scanner: Scanner): [TypePattern, string] {
  const start = scanner.skipSpace();
  if (scanner.touches(')') || /^\(\s*(?:\.\.\s*)?\)/.test(scanner.text.slice(start, start + 20))) {
    scanner.unexpected('a method name', shape);
  }
  const nameAfter = (type: TypePattern): [TypePattern, string] => {
    scanner.expect('.', shape);
    return [type, namePattern(scanner, 'a method name right after the dot')];
  };
  const parsed = (): [TypePattern, string] => {
    if (scanner.peekWord() === '') return nameAfter(parseSingleType(scanner));
    const segments = parseSegments(scanner, 'a method name');
    if (scanner.take('+')) return nameAfter(namedType(segments, true));
    const owner = segments.slice(0, -1);
    // `a.b..find(..)` leaves the class out: it means `a.b..*.find(..)`.
    if (owner.at(-1) === gap) owner.push('*');
    return [owner.length > 0 ? namedType(owner, false) : anyType, segments.at(-1) as string];
  };
  const [type, name] = parsed();
  if (name === 'new' || name === 'constructor') {
    scanner.fail('A proxy cannot advise a constructor', scanner.position - name.length, name.length);
  }
  return [type, name];
}

function parseParameter(scanner: Scanner): TypePattern {
  const start = scanner.skipSpace();
  if (/^@[^\s(),]+\s*\(/.test(scanner.text.slice(start, start + 400))) {
    scanner.fail(
      'Parameters carry no annotations',
      start,
      1,
      "To test the parameter's class, write (@Annotation *).",
    );
  }
  return parseTypePattern(scanner);
}

// A type that was emitted as `undefined` comes from a circular import or is `void`: nothing is known of it.
function declared(type: Class | undefined): Type {
  return classInfoOf(isClass(type) ? type : Object);
}

function parameterCondition(patterns: readonly (TypePattern | typeof gap)[]): Condition {
  const takesAnything = patterns.length > 0 && patterns.every((pattern) => pattern === gap);
  const typeTests = patterns.map((pattern) =>
    pattern === gap ? gap : (type: Type) => pattern.matches(type),
  );
  const valueTests = patterns.map((pattern) => (pattern === gap ? gap : valueTest(pattern)));
  const argsTest = (args: readonly unknown[]): boolean => matchesSequence(valueTests, args);
  return {
    test: ({ parameterTypes }) =>
      takesAnything || (parameterTypes ? matchesSequence(typeTests, parameterTypes.map(declared)) : argsTest),
    reason: ({ parameterTypes = [] }) =>
      `it takes (${parameterTypes.map((type) => type?.name ?? 'Object').join(', ')})`,
  };
}

function declaringCondition(pattern: TypePattern, declaringClassOnly: boolean): Condition {
  return {
    test: ({ declaringClass, key }) =>
      pattern.matches(declaringClass) ||
      (!declaringClassOnly &&
        declaringClass.supertypes.some((type) => type.hasMethod(key) && pattern.matches(type))),
    reason: ({ declaringClass }) => `it is declared by ${declaringClass.qualifiedName}`,
  };
}

function returnCondition(pattern: TypePattern): Condition {
  const returnTypeOf = (method: MethodInfo): Class | 'void' | undefined =>
    method.isAsync ? Promise : method.returnType;
  return {
    test(method) {
      if (pattern.isAny) return true;
      const type = returnTypeOf(method);
      if (type !== undefined) return pattern.matches(type === 'void' ? type : declared(type));
      return onUnknownReturnTypeRead();
    },
    reason(method) {
      const type = returnTypeOf(method);
      return type === undefined
        ? 'its return type was not emitted'
        : `it returns ${type === 'void' ? type : type.name}`;
    },
  };
}
