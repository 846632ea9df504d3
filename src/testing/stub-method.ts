import type { AspectPart } from '../aspect/resolve-aspects.js';
import {
  aBoolean,
  anArray,
  anObject,
  anything,
  aString,
  checkOptions,
  didYouMean,
  type Rule,
} from '../errors/bad-input.js';
import { HeddleError } from '../errors/heddle-error.js';
import {
  assertClass,
  findDescriptor,
  instancePrototype,
  type Class,
  type Method,
} from '../metadata/classes.js';
import { MethodPlan } from '../plan/method-plan.js';
import { isThenable } from '../platform/promises.js';
import type { MethodName } from '../pointcut/composable.js';
import { memberFor } from '../weaving/instance-members.js';
import { previewPlan } from '../weaving/plan-checks.js';

/** A call to a method that does not really run. */
export interface CallDescription<T extends object = object> {
  /** The bean's class. It is not constructed. */
  type: Class<T>;
  /** The method that is called. */
  method: MethodName<T>;
  /** The call's arguments. */
  args?: readonly unknown[];
  /** What the stand-in returns. For a method that is known to be async, it resolves to this. */
  returns?: unknown;
  /** What the stand-in throws, or rejects with. */
  throws?: unknown;
  /** Treats the method as async although it is not known to be, as for a field whose function cannot be seen. */
  async?: boolean;
  /** The bean name. */
  name?: string;
  /** What advice sees as `call.target` and `call.proxy`. By default, a blank instance. */
  target?: T;
}

/** How the method was reached. */
export interface Proceedings {
  /** Whether the method ran at all. */
  readonly proceeded: boolean;
  /** How often it ran. */
  readonly proceedCount: number;
  /** The arguments of each time that it ran. */
  readonly proceededWith: readonly (readonly unknown[])[];
}

/** Stands in for the method under test: it returns or throws as described, and records its calls. */
export interface StubMethod {
  readonly member: MethodPlan;
  readonly target: object;
  readonly args: readonly unknown[];
  readonly implementation: Method;
  readonly proceedings: Proceedings;
}

export function stubMethod<T extends object>(
  where: string,
  call: CallDescription<T>,
  parts: readonly AspectPart[],
  moreRules: Record<string, Rule> = {},
): StubMethod {
  const rules = { type: anything, method: anything, args: anArray, returns: anything, throws: anything };
  checkOptions(where, call, { ...rules, async: aBoolean, name: aString, target: anObject, ...moreRules });
  assertClass(`The "type" of ${where}`, call.type);
  if ('returns' in call && 'throws' in call) {
    throw new HeddleError('INVALID_OPTION', `${where} takes "returns" or "throws", not both.`);
  }
  const target = call.target ?? (Object.create(instancePrototype(call.type)) as object);
  const key = call.method;
  const plan = previewPlan(parts, call.type, { name: call.name });
  const declared: unknown = findDescriptor(target, key)?.value;
  // An abstract method shows only on a literal that stands for its class.
  const isAbstract = typeof declared === 'function' && !(target instanceof call.type);
  const known = isAbstract
    ? new MethodPlan(plan, key, 'method', declared as Method).current()
    : (memberFor(plan, target, key, declared) ?? plan.member(key));
  if (known === undefined) {
    const hint = didYouMean(
      String(key),
      plan.allMembers().map(({ method }) => method.name),
    );
    throw new HeddleError(
      'INVALID_OPTION',
      `${where}: ${plan.type.name} has no method ${String(key)}.${hint || ' If it is a field or abstract, pass an object that has it as "target".'}`,
    );
  }
  const isAsync = call.async === true || known.method.isAsync;
  const member =
    isAsync && !known.method.isAsync ? new MethodPlan(plan, key, known.role, asyncFunction).current() : known;

  const proceededWith: (readonly unknown[])[] = [];
  const implementation: Method = (...args) => {
    proceededWith.push(args);
    if (!('throws' in call))
      return isAsync && !isThenable(call.returns) ? Promise.resolve(call.returns) : call.returns;
    if (isAsync) return Promise.reject(call.throws);
    throw call.throws;
  };
  const proceedings = {
    proceededWith,
    get proceeded() {
      return proceededWith.length > 0;
    },
    get proceedCount() {
      return proceededWith.length;
    },
  };
  return { member, target, args: [...(call.args ?? [])], implementation, proceedings };
}

const asyncFunction = async (): Promise<void> => {};
