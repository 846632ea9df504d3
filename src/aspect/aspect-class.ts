import type { Advisor } from '../advice/advisor.js';
import { HeddleError } from '../errors/heddle-error.js';
import type { ClassInfo } from '../metadata/class-info.js';
import { keyName, type MemberKey } from '../metadata/classes.js';
import type { MetadataEntry, MetadataStore } from '../metadata/metadata-store.js';
import { namedPointcuts } from '../pointcut/expression.js';
import { advisorFor, checkNamedPointcuts, located, nestWithinAspect } from './declared-advice.js';
import { Aspect, declaredAdvice, declaredParents, declaredPointcuts } from './decorators.js';
import type { Introduction } from './introduction.js';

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
