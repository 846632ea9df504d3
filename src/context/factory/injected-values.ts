import { findDescriptor, type MemberKey } from '../../metadata/classes.js';
import type { InjectionPoint } from '../injection/injection-points.js';
import { defineLazyField, lazyReference } from '../injection/lazy.js';
import type { MemberInjection } from '../injection/member-injections.js';
import type { ResolvedDependency } from '../injection/resolved-dependency.js';
import type { Wiring } from '../injection/wiring.js';
import type { BeanResolver } from './bean-resolver.js';
import { callUnadvised } from './callbacks.js';

/** Whether a dependency must be at hand before the bean is constructed. */
export function isResolvedFirst({ constant, lazy }: ResolvedDependency): boolean {
  return !constant && !lazy;
}

/** What the injection points of one new instance receive. */
export class InjectedValues {
  readonly #values = new Map<InjectionPoint, unknown>();
  #lazyGetters: Map<InjectionPoint, () => unknown> | undefined;

  /** `resolved` has the value of each dependency for which `isResolvedFirst` holds, in their order. */
  constructor(
    points: readonly InjectionPoint[],
    resolved: readonly unknown[],
    wiring: Wiring,
    resolver: BeanResolver,
  ) {
    let next = 0;
    for (const point of points) {
      const dependency = wiring.dependencyAt(point);
      if (dependency.constant) {
        this.#values.set(point, dependency.constant());
      } else if (dependency.lazy) {
        let bean: unknown;
        const get = (): object => (bean ??= resolver.get(dependency, point.label)) as object;
        (this.#lazyGetters ??= new Map()).set(point, get);
        this.#values.set(point, lazyReference(get, dependency.isList ?? false));
      } else {
        this.#values.set(point, resolved[next++]);
      }
    }
  }

  argumentsFor(points: readonly InjectionPoint[]): unknown[] {
    return points.map((point) => this.#values.get(point));
  }

  /** Sets a field or calls a setter, unless its optional dependency is missing. Gives what the setter returns. */
  injectMember(bean: object, { key, isCall, points }: MemberInjection): unknown {
    const args = this.argumentsFor(points);
    if (args.every((value) => value === undefined)) return undefined;
    if (isCall) return callUnadvised(bean, key, args);
    const lazyGetter = this.#lazyGetters?.get(points[0] as InjectionPoint);
    const isAccessor = findDescriptor(bean, key)?.set !== undefined;
    if (lazyGetter && !isAccessor) defineLazyField(bean, key, lazyGetter);
    else (bean as Record<MemberKey, unknown>)[key] = args[0];
    return undefined;
  }
}
