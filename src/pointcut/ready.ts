import { describe } from '../errors/bad-input.js';
import { HeddleError } from '../errors/heddle-error.js';
import { definitionOf, type AnnotationType } from '../metadata/annotation.js';
import type { ClassInfo } from '../metadata/class-info.js';
import { assertClass, type Class } from '../metadata/classes.js';
import type { MethodInfo } from '../metadata/method-info.js';
import { isPackageName } from '../metadata/packages.js';
import type { ClassFilter, MethodMatcher, Pointcut } from './contracts.js';
import { glob } from './glob.js';
import {
  classAnnotationsReason,
  methodAnnotationsReason,
  nameReason,
  packageReason,
  supertypesReason,
} from './reasons.js';
import type { Selector } from './selector.js';

type Details = Pick<Selector, 'text' | 'reason' | 'mentions'>;

const readyDetails = new WeakMap<object, Details>();

/** What one of the filters and matchers in this file can tell about itself beyond its answer. */
export function detailsOf(filter: object): Details | undefined {
  return readyDetails.get(filter);
}

/** Heddle's own filters and matchers print as the code that built them. */
export abstract class Printable {
  /** The code that built it. */
  toString(): string {
    return readyDetails.get(this)?.text ?? '';
  }
}

export function quote(text: string): string {
  return /['\\\n]/.test(text) ? JSON.stringify(text) : `'${text}'`;
}

const everyClass: ClassFilter = { matches: () => true };
const everyMethod: MethodMatcher = { isRuntime: false, matches: () => true };

export function invalidPointcut(message: string): HeddleError {
  return new HeddleError('INVALID_POINTCUT', message);
}

function annotationDetails(where: string, annotation: AnnotationType, checkInherited: unknown): Details {
  const { name } = definitionOf(annotation, where);
  if (typeof checkInherited !== 'boolean') {
    throw invalidPointcut(
      `${where}: checkInherited must be true or false, but is ${describe(checkInherited)}.`,
    );
  }
  return {
    text: `new ${where}(${name}${checkInherited ? ', true' : ''})`,
    mentions: [{ kind: 'annotation', name }],
  };
}

/**
 * Classes that carry an annotation. `checkInherited` also finds it on any supertype.
 *
 * @example
 * before(new AnnotationClassFilter(Repository), log);
 */
export class AnnotationClassFilter extends Printable implements ClassFilter {
  /** Whether the class carries the annotation. */
  readonly matches: (type: ClassInfo) => boolean;

  constructor(annotation: AnnotationType, checkInherited = false) {
    super();
    readyDetails.set(this, {
      ...annotationDetails('AnnotationClassFilter', annotation, checkInherited),
      reason: (_, type) => classAnnotationsReason(type, checkInherited),
    });
    this.matches = (type) => type.hasAnnotation(annotation, { inherited: checkInherited });
  }
}

/**
 * A class and its subtypes.
 *
 * @example
 * before(new RootClassFilter(Gateway), log);
 */
export class RootClassFilter extends Printable implements ClassFilter {
  /** Whether the class is the root or a subtype of it. */
  readonly matches: (type: ClassInfo) => boolean;

  constructor(root: Class) {
    super();
    assertClass('RootClassFilter', root);
    readyDetails.set(this, {
      text: `new RootClassFilter(${root.name})`,
      reason: (_, type) => supertypesReason(type),
    });
    this.matches = (type) => type.isSubtypeOf(root);
  }
}

/**
 * Classes in a package or below it: `'shop'` covers `shop.orders`, and not `shopping`.
 *
 * @example
 * before(new PackageClassFilter('shop.orders'), log);
 */
export class PackageClassFilter extends Printable implements ClassFilter {
  /** Whether the class lies in the package or below it. */
  readonly matches: (type: ClassInfo) => boolean;

  constructor(prefix: string) {
    super();
    if (!isPackageName(prefix)) {
      throw invalidPointcut(
        `PackageClassFilter needs a name such as 'shop.orders', without wildcards, but got ${describe(prefix)}.`,
      );
    }
    readyDetails.set(this, {
      text: `new PackageClassFilter(${quote(prefix)})`,
      reason: (_, type) => packageReason(type),
      mentions: [{ kind: 'package', name: prefix }],
    });
    this.matches = (type) => `${type.packageName}.`.startsWith(`${prefix}.`);
  }
}

/**
 * Methods that carry an annotation. `checkInherited` also finds it on the methods that they override.
 *
 * @example
 * before(new AnnotationMethodMatcher(Audited), log);
 */
export class AnnotationMethodMatcher extends Printable {
  /** It never looks at arguments. */
  readonly isRuntime = false;
  /** Whether the method carries the annotation. */
  readonly matches: (method: MethodInfo) => boolean;

  constructor(annotation: AnnotationType, checkInherited = false) {
    super();
    readyDetails.set(this, {
      ...annotationDetails('AnnotationMethodMatcher', annotation, checkInherited),
      reason: (method) => methodAnnotationsReason(method, checkInherited),
    });
    this.matches = (method) => method.hasAnnotation(annotation, { inherited: checkInherited });
  }
}

/**
 * Methods whose name, or with `qualified` whose `package.Class.method`, contains a match of the pattern.
 *
 * @example
 * before(new RegExpMethodMatcher(/^(save|delete)/), log);
 */
export class RegExpMethodMatcher extends Printable {
  /** It never looks at arguments. */
  readonly isRuntime = false;
  /** Whether the name matches. */
  readonly matches: (method: MethodInfo, type: ClassInfo) => boolean;

  constructor(pattern: RegExp, { qualified = false }: { qualified?: boolean } = {}) {
    super();
    if (Object.prototype.toString.call(pattern) !== '[object RegExp]') {
      throw invalidPointcut(`RegExpMethodMatcher needs a regular expression, but got ${describe(pattern)}.`);
    }
    const subject = (method: MethodInfo, type: ClassInfo): string =>
      qualified ? `${type.qualifiedName}.${method.name}` : method.name;
    readyDetails.set(this, {
      text: `new RegExpMethodMatcher(${String(pattern)}${qualified ? ', { qualified: true }' : ''})`,
      reason: (method, type) => `the method is ${subject(method, type)}`,
    });
    // Unlike `test`, `search` keeps no position between calls under the g and y flags.
    this.matches = (method, type) => subject(method, type).search(pattern) >= 0;
  }
}

/**
 * Methods with any of these names, in which `*` is any run of characters. It is a method matcher too.
 *
 * @example
 * before(new NameMatchMethodPointcut('find*', 'save'), log);
 */
export class NameMatchMethodPointcut extends Printable implements Pointcut {
  /** It never looks at arguments. */
  readonly isRuntime = false;
  /** Whether the name matches. */
  readonly matches: (method: MethodInfo) => boolean;
  /** Accepts every class. */
  readonly classFilter: ClassFilter = everyClass;
  /** The pointcut itself. */
  readonly methodMatcher: MethodMatcher = this;

  constructor(...patterns: string[]) {
    super();
    for (const pattern of patterns.length > 0 ? patterns : [undefined]) {
      if (typeof pattern === 'string' && pattern !== '') continue;
      throw invalidPointcut(
        `NameMatchMethodPointcut needs names such as 'find*', one per argument, but got ${describe(pattern)}.`,
      );
    }
    readyDetails.set(this, {
      text: `new NameMatchMethodPointcut(${patterns.map(quote).join(', ')})`,
      reason: nameReason,
      mentions: patterns.map((name) => ({ kind: 'method', name })),
    });
    const tests = patterns.map(glob);
    this.matches = (method) => tests.some((test) => test(method.name));
  }
}

/**
 * Methods with one annotation, in classes with another. `null` leaves that side open.
 *
 * @example
 * before(new AnnotationMatchingPointcut(Service, Audited), log);
 */
export class AnnotationMatchingPointcut extends Printable implements Pointcut {
  /** Accepts the classes that carry `onClass`. */
  readonly classFilter: ClassFilter;
  /** Accepts the methods that carry `onMethod`. */
  readonly methodMatcher: MethodMatcher;

  constructor(onClass: AnnotationType | null, onMethod: AnnotationType | null, checkInherited = false) {
    super();
    if (onClass === null && onMethod === null)
      throw invalidPointcut('AnnotationMatchingPointcut needs at least one annotation.');
    const names = [onClass, onMethod].map((annotation) =>
      annotation === null
        ? null
        : definitionOf(annotation, 'AnnotationMatchingPointcut, unless given null,').name,
    );
    this.classFilter = onClass === null ? everyClass : new AnnotationClassFilter(onClass, checkInherited);
    this.methodMatcher =
      onMethod === null ? everyMethod : new AnnotationMethodMatcher(onMethod, checkInherited);
    readyDetails.set(this, {
      text: `new AnnotationMatchingPointcut(${names.map(String).join(', ')}${checkInherited ? ', true' : ''})`,
      reason: (method, type) =>
        `${classAnnotationsReason(type, checkInherited)} and ${methodAnnotationsReason(method, checkInherited)}`,
      mentions: names.flatMap((name) => (name === null ? [] : { kind: 'annotation', name })),
    });
  }
}
