import type { HeddleWarning } from '../errors/heddle-error.js';
import type { BeanDefinition } from './definition/bean-definition.js';
import type { Wiring } from './injection/wiring.js';

// What is often a mistake in a bean's declaration, but can be meant.

/** Inversify's `'request'` sounds like an HTTP request, but a singleton keeps the instance that it was first given. */
export function requestBeansInSingletons(
  definitions: readonly BeanDefinition[],
  wiring: Wiring,
): HeddleWarning[] {
  if (!definitions.some(({ scope }) => scope === 'request')) return [];
  const heldBy = (one: BeanDefinition): BeanDefinition[] => [
    ...wiring.dependenciesOf(one),
    ...wiring.lazyDependenciesOf(one),
  ];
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
