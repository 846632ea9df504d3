import { advisorName } from '../advice/advisor.js';
import { checksOf } from '../advice/advisor-checks.js';
import { someOf, type Problem } from '../errors/finding.js';
import { prototypeChain } from '../metadata/classes.js';
import { outlineOf, usesOf, type MemberOutline } from '../metadata/outline.js';
import type { ThisUse } from '../metadata/this-uses.js';
import type { ClassPlan } from '../plan/class-plan.js';
import { isRequired, MethodPlan } from '../plan/method-plan.js';
import type { LifecycleCallback } from './host.js';

/**
 * Where a bean's source reaches its own guarded or transactional method past the advice. A Proxy sees no call through
 * `this`. Weaving in place misses only those that are made or bound during construction, and those through `super`.
 *
 * Only the plan of a literal needs its `object`. Its life-cycle `callbacks` are reported elsewhere.
 */
export function bypassesOf(
  plan: ClassPlan,
  object: object | undefined,
  isProxied: boolean,
  callbacks = (): LifecycleCallback[] => [],
): Problem[] {
  const holder = plan.isLiteral ? object : plan.prototype;
  if (!plan.isGuarded || !holder) return [];
  // The nearest declaration of a name comes last, and so is the one that the map keeps.
  const basesFirst = prototypeChain(holder).reverse();
  const written = new Map(basesFirst.flatMap((level) => [...outlineOf(level)]));
  const callers = new Map<MethodPlan, { names: string[]; survivesInPlace: boolean }>();
  for (const [name, { kind }] of written) {
    if (name.startsWith('#') || callbacks().some(({ key }) => key === name)) continue;
    const isConstruction = name === 'constructor' || kind === 'field';
    for (const { use, isEarly } of usesFrom(holder, name, isConstruction)) {
      const survivesInPlace = isEarly || use.isSuper;
      const callee = plan.member(use.name);
      if (!callee?.isGuarded || !(isProxied || survivesInPlace) || isCovered(plan, name, kind, callee))
        continue;
      const known = callers.get(callee);
      callers.set(callee, {
        names: [...(known?.names ?? []), name ? `${plan.type.name}.${name}` : plan.type.name],
        survivesInPlace: survivesInPlace || known?.survivesInPlace === true,
      });
    }
  }
  return [...callers].map(([{ signature, steps }, { names, survivesInPlace }]) => {
    const skipped = steps
      .filter(({ advisor }) => isRequired(advisor))
      .map(({ advisor }) => advisorName(advisor));
    const fix = survivesInPlace
      ? `No strategy sees a call through "super", or one that is made or bound during construction. Write (...args) => this.${signature.split('.').at(-1)}(...args) and use weaving: 'auto', or move the method to another bean.`
      : `A proxy does not see such a call. Use weaving: 'auto', or move the method to another bean.`;
    return {
      code: 'LIKELY_SELF_CALL',
      message: `${someOf(names)} likely reaches ${signature} through "this", judging by its source, and so skips "${skipped.join('" and "')}". ${fix}`,
    };
  });
}

/**
 * What a member uses, itself and through the `#private` members that only such a member can reach. A use `isEarly` if
 * it happens during construction, which is followed through all methods.
 */
function usesFrom(
  holder: object,
  start: string,
  isConstruction: boolean,
): { use: ThisUse; isEarly: boolean }[] {
  const found: { use: ThisUse; isEarly: boolean }[] = [];
  // A Map's loop also visits what is added while it runs, and each key once.
  const reached = new Map([[start, isConstruction]]);
  for (const [name, runsEarly] of reached) {
    for (const use of usesOf(holder, name)) {
      // `super.save()` within `save` is the same call.
      if (use.isSuper && use.name === name) continue;
      const isEarly = runsEarly && !use.isInNestedFunction;
      found.push({ use, isEarly });
      if (!reached.has(use.name) && (use.name.startsWith('#') || (isEarly && use.isCalled)))
        reached.set(use.name, isEarly);
    }
  }
  return found;
}

/** Whether the caller's own advice makes the callee's needless, as when both need the same role. */
function isCovered(plan: ClassPlan, name: string, kind: MemberOutline['kind'], callee: MethodPlan): boolean {
  // Until there is an instance, the plan has not met its arrow functions.
  const caller =
    plan.member(name) ??
    (kind === 'arrow' ? new MethodPlan(plan, name, 'arrow', undefined).current() : undefined);
  return callee.steps.every(
    ({ advisor }) =>
      !isRequired(advisor) ||
      (caller?.steps.some((step) => step.advisor === advisor && step.argsTest === undefined) &&
        checksOf(advisor)?.covers?.(caller, callee)),
  );
}
