import { gap } from '../glob.js';
import type { Scanner } from './scanner.js';
import {
  annotatedType,
  combinedType,
  namedAnnotation,
  namedType,
  negatedType,
  referencedAnnotation,
  referencedType,
  type AnnotationPattern,
  type Segments,
  type TypePattern,
} from './type-pattern.js';

/** `**` means `*`. */
export function namePattern(scanner: Scanner, expected: string, hint?: string): string {
  return scanner.word(expected, hint).replace(/\*+/g, '*');
}

/** A dotted name, which has no white space in it. */
export function parseSegments(scanner: Scanner, expected: string): Segments {
  scanner.skipSpace();
  const segments: (string | typeof gap)[] = [namePattern(scanner, expected)];
  while (scanner.touches('.')) {
    const isGap = scanner.touches('..');
    scanner.position += isGap ? 2 : 1;
    if (isGap) segments.push(gap);
    const hint = isGap ? 'For every class in a package and below, end with "..*".' : '';
    segments.push(namePattern(scanner, 'a name right after the dot', hint));
  }
  return segments;
}

/** A dotted name without wildcards, as the designators that test instances and annotations need. */
export function parseExactName(scanner: Scanner, expected: string, hint: string): Segments {
  const start = scanner.skipSpace();
  const segments = parseSegments(scanner, expected);
  if (segments.some((segment) => segment === gap || segment.includes('*'))) {
    scanner.fail('A wildcard is not allowed', start, scanner.position - start, hint);
  }
  return segments;
}

/** What follows the `@` in a pattern: a name, or a choice of name patterns in parentheses. */
export function parseAnnotationPattern(scanner: Scanner): AnnotationPattern {
  const one = (segments: () => Segments): AnnotationPattern => {
    const reference = scanner.takeReference('annotation');
    return reference ? referencedAnnotation(reference.annotation) : namedAnnotation(segments());
  };
  if (!scanner.take('(')) {
    return one(() => parseExactName(scanner, 'an annotation', 'Put a pattern in parentheses: @(shop..*).'));
  }
  const choices: AnnotationPattern[] = [];
  do choices.push(one(() => parseSegments(scanner, 'an annotation')));
  while (scanner.take('||') || scanner.takeWord('or'));
  scanner.expect(')');
  return {
    test: (definition) => choices.some((choice) => choice.test(definition)),
    mentions: choices.flatMap((choice) => choice.mentions),
  };
}

/** Takes `@` or `!@`, and says whether the annotation is wanted. */
export function takeAnnotationSign(scanner: Scanner): boolean | undefined {
  const start = scanner.position;
  const wanted = !scanner.take('!');
  if (scanner.take('@')) return wanted;
  scanner.position = start;
  return undefined;
}

/** Without `takesWords`, `and` and `or` are left alone: after a return type they are a method's name. */
export function parseTypePattern(scanner: Scanner, takesWords = true): TypePattern {
  const list = (
    operator: 'every' | 'some',
    symbol: string,
    word: string,
    item: () => TypePattern,
  ): TypePattern => {
    const patterns = [item()];
    while (scanner.take(symbol) || (takesWords && scanner.takeWord(word))) patterns.push(item());
    return patterns.length > 1 ? combinedType(operator, patterns) : (patterns[0] as TypePattern);
  };
  return list('some', '||', 'or', () => list('every', '&&', 'and', () => parseSingleType(scanner)));
}

export function parseSingleType(scanner: Scanner): TypePattern {
  const annotations: TypePattern[] = [];
  for (let wanted; (wanted = takeAnnotationSign(scanner)) !== undefined;) {
    const pattern = annotatedType(parseAnnotationPattern(scanner));
    annotations.push(wanted ? pattern : negatedType(pattern));
  }
  const type = parseUnannotatedType(scanner);
  return annotations.length > 0 ? combinedType('every', [...annotations, type]) : type;
}

function parseUnannotatedType(scanner: Scanner): TypePattern {
  if (scanner.take('!')) return scanner.nested(() => negatedType(parseSingleType(scanner)));
  if (scanner.take('(')) {
    const pattern = scanner.nested(() => parseTypePattern(scanner));
    scanner.expect(')');
    return pattern;
  }
  const reference = scanner.takeReference('class');
  const pattern = reference
    ? referencedType(reference.type, scanner.take('+'))
    : namedType(parseSegments(scanner, 'a type pattern'), scanner.take('+'));
  refuseErasedTypes(scanner);
  return pattern;
}

export function refuseErasedTypes(scanner: Scanner): void {
  if (scanner.touches('[') || scanner.touches('<')) {
    scanner.fail(
      'Element and generic types are erased',
      scanner.position,
      1,
      'Write the bare class: Array, Promise.',
    );
  }
}

/** A list in parentheses, whose opening one has been taken. */
export function parseList<Item>(scanner: Scanner, item: () => Item): (Item | typeof gap)[] {
  const items: (Item | typeof gap)[] = [];
  if (scanner.take(')')) return items;
  do items.push(scanner.take('..') ? gap : item());
  while (scanner.take(','));
  if (!scanner.take(')')) scanner.unexpected('"," or ")"');
  return items;
}
