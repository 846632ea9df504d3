import type { ServiceIdentifier } from 'inversify';
import { HeddleError } from '../../errors/heddle-error.js';
import { classInfoOf } from '../../metadata/class-info.js';
import { isClass } from '../../metadata/classes.js';
import { define, withSource } from './bean-definition.js';
import type { BeanRegistry } from './bean-registry.js';
import { idName } from './problem.js';

/** Puts a fake in the place of the bean with this class or name. For a class that no bean has, it adds one. */
export function overrideBean(registry: BeanRegistry, id: ServiceIdentifier, fake: unknown): void {
  const source = { kind: 'value', value: fake } as const;
  const candidates = registry.own(id);
  if (candidates.length === 0 && isClass(id)) {
    return registry.add(define({ name: classInfoOf(id).beanName, label: id.name, type: id, source }));
  }
  const exact = candidates.filter((one) => one.type === id);
  const best = candidates.length > 0 ? registry.choose({ id }) : undefined;
  const found = (exact.length === 1 ? exact[0] : best) ?? registry.missing({ id });
  if ('code' in found) {
    throw new HeddleError(
      found.code,
      `Cannot override ${idName(id)}: ${found.cause}. Override one bean, by its class or its name.`,
    );
  }
  registry.replace(withSource(found, source));
}
