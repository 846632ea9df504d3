import { definitionOf, type AnnotationDefinition, type AnnotationType } from '../../metadata/annotation.js';
import { ClassInfo, classInfoOf } from '../../metadata/class-info.js';
import { prototypeOf, type Class } from '../../metadata/classes.js';
import { gap, glob, matchesSequence } from '../glob.js';
import { negatedMentions, type Mention } from '../selector.js';

/** `'void'` is no class: only `*`, `void` and negations match it. */
export type Type = ClassInfo | 'void';

export interface TypePattern {
  /** With `orSubtype`, as though every name in it were followed by `+`: how actual values are tested. */
  matches(type: Type, orSubtype?: boolean): boolean;
  /** A lone `*`, which needs no type to be known. */
  readonly isAny?: boolean;
  readonly hasAnnotation?: boolean;
  readonly mentions: readonly Mention[];
}

export interface AnnotationPattern {
  readonly test: (definition: AnnotationDefinition) => boolean;
  readonly mentions: readonly Mention[];
}

/** The parts of a dotted name; `gap` where it has `..`. */
export type Segments = readonly (string | typeof gap)[];

export const anyType: TypePattern = { matches: () => true, isAny: true, mentions: [] };

// `java.lang.String` and the like match these classes, so that expressions carry over from Spring unchanged.
const javaLang = new Set<unknown>([String, Number, Boolean, Object]);
const primitives = new Map(
  [String, Number, Boolean, BigInt, Symbol, Object].map(({ name }) => [name.toLowerCase(), name]),
);
const objectInfo = classInfoOf(Object);

function packageOf(type: ClassInfo): string {
  const isPlainObject = type.class === undefined && type.name === 'Object' && type.beanName === '';
  return javaLang.has(type.class) || isPlainObject ? 'java.lang' : type.packageName;
}

/** The simple name is tested first, so that a package is worked out only when it decides. */
function nameTest<Named extends { name: string }>(
  segments: Segments,
  packageNameOf: (named: Named) => string,
): (named: Named) => boolean {
  const last = segments.at(-1) as string;
  const isSimple = segments.length === 1;
  const matchesName = glob(isSimple ? (primitives.get(last) ?? last) : last);
  const packages = segments.slice(0, -1).map((segment) => (segment === gap ? gap : glob(segment)));
  const anyPackage = isSimple || (segments.length === 3 && segments[0] === '*' && segments[1] === gap);
  // A package is asked about for each of its methods.
  const answers = new Map<string, boolean>();
  return (named) => {
    if (!matchesName(named.name)) return false;
    if (anyPackage) return true;
    const known = packageNameOf(named);
    let answer = answers.get(known);
    if (answer === undefined)
      answers.set(known, (answer = matchesSequence(packages, known === '' ? [] : known.split('.'))));
    return answer;
  };
}

function mentionsOf(segments: Segments, kind: Mention['kind']): Mention[] {
  const open = segments.findIndex((segment) => segment === gap || segment.includes('*'));
  const packageName = segments.slice(0, open < 0 ? -1 : open).join('.');
  return [
    { kind: 'package', name: packageName },
    { kind, name: segments.at(-1) as string },
  ];
}

/** With `plus`, a class also matches if one of its supertypes does. */
function classPattern(exact: (type: ClassInfo) => boolean, plus: boolean, mentions: Mention[]): TypePattern {
  const hasMatchingSupertype = (type: ClassInfo): boolean => type.supertypes.some(exact) || exact(objectInfo);
  return {
    matches: (type, orSubtype = false) =>
      type !== 'void' && (exact(type) || ((plus || orSubtype) && hasMatchingSupertype(type))),
    mentions,
  };
}

export function namedType(segments: Segments, plus: boolean): TypePattern {
  const [first] = segments;
  if (segments.length === 1 && first === '*') return anyType;
  if (segments.length === 1 && first === 'void') return { matches: (type) => type === 'void', mentions: [] };
  return classPattern(nameTest(segments, packageOf), plus, mentionsOf(segments, 'class'));
}

export function referencedType(reference: Class, plus: boolean): TypePattern {
  const exact = (type: ClassInfo): boolean =>
    reference === Object ? type.name === 'Object' : type.prototypes.includes(reference.prototype as object);
  return classPattern(exact, plus, []);
}

export function combinedType(operator: 'every' | 'some', patterns: readonly TypePattern[]): TypePattern {
  return {
    matches: (type, orSubtype) => patterns[operator]((pattern) => pattern.matches(type, orSubtype)),
    hasAnnotation: patterns.some((pattern) => pattern.hasAnnotation),
    mentions: patterns.flatMap((pattern) => pattern.mentions),
  };
}

export function negatedType(pattern: TypePattern): TypePattern {
  return {
    matches: (type, orSubtype) => !pattern.matches(type, orSubtype),
    hasAnnotation: pattern.hasAnnotation,
    mentions: negatedMentions(pattern.mentions),
  };
}

export function annotatedType(annotation: AnnotationPattern): TypePattern {
  return {
    matches: (type) => type !== 'void' && type.carries(annotation.test),
    hasAnnotation: true,
    mentions: annotation.mentions,
  };
}

export function namedAnnotation(segments: Segments): AnnotationPattern {
  return {
    test: nameTest(segments, (definition: AnnotationDefinition) => definition.packageName()),
    mentions: mentionsOf(segments, 'annotation').slice(1),
  };
}

export function referencedAnnotation(annotation: AnnotationType): AnnotationPattern {
  const wanted = definitionOf(annotation, 'An expression');
  return {
    test: (definition) => definition === wanted,
    mentions: [{ kind: 'annotation', name: wanted.name }],
  };
}

export function classOfValue(value: unknown): ClassInfo {
  return value === null || value === undefined ? objectInfo : new ClassInfo(prototypeOf(value));
}

/** An instance-of test on actual arguments, which works out each class's answer once. */
export function valueTest(pattern: TypePattern): (value: unknown) => boolean {
  if (pattern.isAny) return () => true;
  const answers = new WeakMap<object, boolean>();
  return (value) => {
    // `null` and `undefined` are an Object, as any parameter may be, and nothing more specific.
    const key = (value !== null && value !== undefined && prototypeOf(value)) || Object.prototype;
    let answer = answers.get(key);
    if (answer === undefined) answers.set(key, (answer = pattern.matches(classOfValue(value), true)));
    return answer;
  };
}
