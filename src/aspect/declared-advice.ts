import {
  adviceKinds,
  advisorName,
  createAdvisor,
  refuseGeneratorAdvice,
  type AdviceKind,
  type Advisor,
  type ThrowingOptions,
} from '../advice/advisor.js';
import { withChecks } from '../advice/advisor-checks.js';
import type { Problem } from '../errors/finding.js';
import { HeddleError } from '../errors/heddle-error.js';
import { findDescriptor, keyName, type MemberKey, type Method } from '../metadata/classes.js';
import { checkSyntax, type NamedPointcuts } from '../pointcut/expression/parser.js';

/** One advice method of an aspect, however it was declared. */
export interface DeclaredAdvice {
  readonly kind: AdviceKind;
  readonly key: MemberKey;
  readonly pointcut: unknown;
  readonly options: ThrowingOptions;
}

const adviceMethods = new WeakMap<object, Method>();

/** The function that the user wrote, as opposed to the one that finds its aspect and calls it. */
export function adviceMethodOf({ advice }: Advisor): object {
  return adviceMethods.get(advice) ?? advice;
}

/** `methods` is the aspect or its prototype, if known. It lets the advice method be checked before the aspect is built. */
export function advisorFor(
  { kind, key, pointcut, options }: DeclaredAdvice,
  instance: () => object,
  methods: object | undefined,
  pointcuts: NamedPointcuts,
): Advisor {
  const advice = (call: unknown, outcome: unknown): unknown => {
    const aspect = instance();
    const method = (aspect as Record<MemberKey, unknown>)[key];
    if (typeof method === 'function') return (method as Method).call(aspect, call, outcome);
    throw new HeddleError(
      'INVALID_ADVICE',
      `The advice ${options.name} cannot run: its aspect has no method ${keyName(key)}.`,
    );
  };
  const written: unknown = findDescriptor(methods ?? null, key)?.value;
  if (typeof written === 'function') adviceMethods.set(advice, written as Method);
  refuseGeneratorAdvice(kind, written, `${kind}()`);
  const advisor = createAdvisor(kind, pointcut, advice, options, pointcuts);
  const warning = methods && firstParameterWarning(advisor, methods, key);
  return warning ? withChecks(advisor, { method: () => warning, application: () => [warning] }) : advisor;
}

const signatures: Partial<Record<AdviceKind, string>> = {
  afterReturning: '(call, result)',
  afterThrowing: '(call, error)',
};

/** Spring binds parameters by type or name, as in `afterThrowing(error: Error)`. Here the first is always the call. */
function firstParameterWarning(advisor: Advisor, methods: object, key: MemberKey): Problem | undefined {
  const [type] = (Reflect.getMetadata('design:paramtypes', methods, key) ?? []) as unknown[];
  // A join point is an interface, for which TypeScript emits `Object`.
  if (typeof type !== 'function' || type === Object) return undefined;
  return {
    code: 'ADVICE_PARAMETER',
    message:
      `The first parameter of the advice "${advisorName(advisor)}" is declared as ${type.name}, but it gets the join point. ` +
      `Write ${signatures[advisor.kind] ?? '(call)'}, and read the method's arguments from call.args.`,
  };
}

/**
 * Nests one aspect's advisors, given in declaration order, from the outside in. After-kind advice runs on
 * the way out, so it is nested in reverse to run as declared.
 */
export function nestWithinAspect(advisors: readonly Advisor[]): Advisor[] {
  return adviceKinds.flatMap((kind) => {
    const ofKind = advisors.filter((advisor) => advisor.kind === kind);
    return kind.startsWith('after') ? ofKind.reverse() : ofKind;
  });
}

/** Puts the place in front of the message of whatever Heddle throws while `read` runs. */
export function located<T>(place: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof HeddleError ? new HeddleError(error.code, `${place}: ${error.message}`) : error;
  }
}

/** A mistake in a named pointcut surfaces even if no advice uses it yet. */
export function checkNamedPointcuts(pointcuts: NamedPointcuts, place: (name: string) => string): void {
  for (const name of pointcuts.keys()) located(place(name), () => checkSyntax(name, pointcuts));
}
