import { isAdvisor, type Advisor } from '../advice/advisor.js';
import { describe, isRecord } from '../errors/bad-input.js';
import { HeddleError } from '../errors/heddle-error.js';
import { ClassInfo, classInfoOf } from '../metadata/class-info.js';
import { isClassSyntax, keyName, prototypeOf, type Class, type MemberKey } from '../metadata/classes.js';
import type { MetadataEntry, MetadataStore } from '../metadata/metadata-store.js';
import { inheritedConstructor } from '../metadata/outline.js';
import { namedPointcuts } from '../pointcut/expression.js';
import { advisorFor, checkNamedPointcuts, located, nestWithinAspect } from './declared-advice.js';
import { Aspect, declaredAdvice, declaredParents, declaredPointcuts } from './decorators.js';
import { isIntroduction, type Introduction } from './introduction.js';

/** An advisor, an introduction, an `@Aspect` instance or class, or a list of any of these. */
export type AspectLike = Advisor | Introduction | Class | object | readonly AspectLike[];

/** What every aspect comes down to. */
export type AspectPart = Advisor | Introduction;

/** Given an aspect class, returns a getter of its one instance. The getter is called each time its advice runs. */
export type AspectSource = (type: Class<object>) => () => object;

export function isAdvice(part: AspectPart): part is Advisor {
  return part.kind !== 'introduction';
}

export function flattenAspects(aspects: unknown): unknown[] {
  return Array.isArray(aspects) ? aspects.flatMap(flattenAspects) : [aspects];
}

export function partsOf(aspect: unknown, source: AspectSource): AspectPart[] {
  if (isAdvisor(aspect) || isIntroduction(aspect)) return [aspect];
  if (typeof aspect === 'function' && isClassSyntax(aspect)) {
    const type = aspect as Class<object>;
    // The class is read first, so that "is not an aspect" is reported before "has dependencies".
    const parts = readAspectClass(classInfoOf(type), () => instance());
    const instance = source(type);
    return parts;
  }
  const type = isRecord(aspect) ? new ClassInfo(prototypeOf(aspect)) : undefined;
  if (type?.class !== undefined) return readAspectClass(type, () => aspect as object);
  const hint =
    typeof aspect === 'function' ? ` If it makes an aspect, call it: ${aspect.name || 'factory'}().` : '';
  throw new HeddleError(
    'INVALID_ASPECT',
    `An aspect is an advisor, a list of them, or an @Aspect class or instance, but got ${describe(aspect)}.${hint}`,
  );
}

export function needsDependencies(type: Class): boolean {
  return type.length > 0 || inheritedConstructor(type) !== undefined;
}

/** Where there is no container, only a class without dependencies can be built. */
export const constructAspect: AspectSource = (type) => {
  if (needsDependencies(type)) {
    throw new HeddleError(
      'INVALID_ASPECT',
      `The aspect ${type.name} has dependencies, and there is no container to inject them. Pass an instance: new ${type.name}(…).`,
    );
  }
  let instance: object | undefined;
  return () => (instance ??= new (type as new () => object)());
};

/** The entries of a class and its bases, bases first. A subclass's entries for a member replace its base's. */
function withInherited<T>(type: ClassInfo, store: MetadataStore<T>): MetadataEntry<T>[] {
  let entries: MetadataEntry<T>[] = [];
  for (const prototype of type.chain.toReversed()) {
    const own = store.of(prototype);
    const replacedKeys = own.flatMap(({ site }) => site.key ?? []);
    const kept = entries.filter(({ site }) => site.key === undefined || !replacedKeys.includes(site.key));
    entries = [...kept, ...own];
  }
  return entries;
}

/** Reads an `@Aspect` class at once, and asks for its instance only when advice runs. */
export function readAspectClass(type: ClassInfo, instance: () => object): (Advisor | Introduction)[] {
  const advice = withInherited(type, declaredAdvice);
  const introductions = withInherited(type, declaredParents).map((entry) => entry.value);
  if (!type.hasAnnotation(Aspect)) {
    const fix =
      advice.length > 0
        ? 'Mark the class @Aspect().'
        : 'Pass an advisor, such as before(…), or an @Aspect class.';
    throw new HeddleError('INVALID_ASPECT', `${type.name} is not an aspect. ${fix}`);
  }
  if (advice.length + introductions.length === 0) {
    throw new HeddleError(
      'INVALID_ASPECT',
      `The aspect ${type.name} has no advice. Mark a method @Before, @AfterReturning, @AfterThrowing, @After or @Around.`,
    );
  }
  const pointcuts = namedPointcuts(
    withInherited(type, declaredPointcuts).map(({ site, value }) => [keyName(site.key as MemberKey), value]),
  );
  const order = type.annotations(Aspect)[0]?.order;
  const advisors = advice.map(({ site, value }) => {
    const key = site.key as MemberKey;
    const name = `${type.name}.${keyName(key)}`;
    const declared = { ...value, key, options: { name, order, ...value.options } };
    return located(`In ${name}`, () => advisorFor(declared, instance, type.prototypes[0], pointcuts));
  });
  checkNamedPointcuts(pointcuts, (name) => `In ${type.name}.${name}`);
  return [...nestWithinAspect(advisors), ...introductions];
}
