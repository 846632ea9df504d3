import { isAdvisor } from '../advice/advisor.js';
import { Aspect } from '../aspect/decorators.js';
import { isIntroduction } from '../aspect/introduction.js';
import { flattenAspects } from '../aspect/resolve-aspects.js';
import type { Problem } from '../errors/finding.js';
import { ClassInfo } from '../metadata/class-info.js';
import { prototypeOf } from '../metadata/classes.js';
import { isProxy } from '../platform/index.js';
import type { AspectWeaver } from '../weaving/weaver.js';
import type { BeanDefinition } from './definition/bean-definition.js';
import { looksLikePostProcessor } from './factory/callbacks.js';
import { meaningfulType, type InjectionPoint } from './injection/injection-points.js';
import type { Wiring } from './injection/wiring.js';

// What is often a mistake in a bean's declaration, but can be meant.

/** Inversify's `'request'` sounds like an HTTP request, but a singleton keeps the instance that it was first given. */
export function requestBeansInSingletons(definitions: readonly BeanDefinition[], wiring: Wiring): Problem[] {
  if (!definitions.some(({ scope }) => scope === 'request')) return [];
  const heldBy = (one: BeanDefinition): BeanDefinition[] => wiring.allDependenciesOf(one);
  const isMade = ({ source }: BeanDefinition): boolean =>
    source.kind === 'class' || source.kind === 'factory';
  return definitions
    .filter(({ scope }) => scope === 'singleton')
    .flatMap((holder) => {
      // A transient lives as long as its holder, and so does what the transient holds.
      const held = new Set(heldBy(holder));
      for (const one of held) if (one.scope === 'transient') heldBy(one).forEach((next) => held.add(next));
      return [...held]
        .filter((one) => one.scope === 'request' && isMade(one))
        .map(({ label }) => ({
          code: 'REQUEST_BEAN_IN_SINGLETON',
          message:
            `The singleton ${holder.label} holds ${label}, whose scope is 'request', so all its callers share that one instance. ` +
            `For one instance for each HTTP request or job, use @Scope('scoped').`,
        }));
    });
}

/**
 * Finds an `inject` list whose entries are swapped. A parameter that merely gets another class than it declares is
 * not enough, since TypeScript lets any class of the same shape stand in.
 */
export function swappedParameters(definitions: readonly BeanDefinition[], wiring: Wiring): Problem[] {
  const declaredType = (point: InjectionPoint): unknown =>
    'emitted' in point ? meaningfulType(point.emitted) : undefined;
  const receives = (point: InjectionPoint, type: unknown): boolean => {
    if (point.kind !== 'bean' || point.isList) return false;
    const [bean] = wiring.dependencyAt(point).beans;
    return point.id === type || (bean?.types.some((one) => one === type) ?? false);
  };
  const hasDeclaredTypes = ({ parameters }: BeanDefinition): boolean => parameters.some(declaredType);
  return definitions.filter(hasDeclaredTypes).flatMap(({ parameters }) => {
    for (const point of parameters) {
      const type = declaredType(point);
      if (typeof type !== 'function' || receives(point, type)) continue;
      const misplaced = parameters.findIndex(
        (other) => receives(other, type) && !receives(other, declaredType(other)),
      );
      if (misplaced < 0) continue;
      const message = `An inject list is out of order: ${point.label} is declared as ${type.name}, which is entry ${misplaced + 1} of the list. List the dependencies in the order of the parameters.`;
      return { code: 'INJECT_ORDER', message };
    }
    return [];
  });
}

/** Unlike Spring, Heddle does not look for post-processors among the beans. */
export function unlistedPostProcessors(
  definitions: readonly BeanDefinition[],
  listed: readonly unknown[],
): Problem[] {
  return definitions.flatMap(({ type, label, source }) => {
    if (type === undefined || source.kind === 'value' || !looksLikePostProcessor(type)) return [];
    if (listed.some((processor) => processor === type || processor instanceof type)) return [];
    const message = `${label} has a method beforeInit or afterInit, which will not be called for any bean. If it is a post-processor, list it in the option postProcessors.`;
    return { code: 'UNLISTED_POST_PROCESSOR', message };
  });
}

/** Unlike Spring, Heddle does not look for advisors among the beans. One that is registered some other way is fine. */
export function unusedAspectBeans(
  instances: readonly [BeanDefinition, unknown][],
  weaver: AspectWeaver,
): Problem[] {
  return instances.flatMap(([{ source, isAspect, label }, bean]) => {
    if (source.kind !== 'factory' || isAspect) return [];
    // Only a list that begins with an aspect is searched, since it may as well be a long one of data.
    const candidates = isAspectObject(Array.isArray(bean) ? [bean[0]].flat()[0] : bean)
      ? flattenAspects(bean)
      : [];
    if (candidates.every((one) => !isAspectObject(one) || weaver.has(one))) return [];
    const message = `${label} returns an aspect, but is a plain @Bean, so its advice never runs. Mark the method @AspectBean().`;
    return { code: 'UNREGISTERED_ASPECT', message };
  });
}

function isAspectObject(value: unknown): boolean {
  // Reading a member of someone's Proxy could send a request.
  if (typeof value !== 'object' || value === null || isProxy(value)) return false;
  return isAdvisor(value) || isIntroduction(value) || new ClassInfo(prototypeOf(value)).hasAnnotation(Aspect);
}
