import { didYouMean } from '../errors/bad-input.js';
import { HeddleError } from '../errors/heddle-error.js';
import { annotationUses } from '../metadata/annotation.js';
import {
  findDescriptor,
  isMethod,
  keyName,
  ownMethodKeys,
  ownValue,
  type MemberKey,
  type Method,
} from '../metadata/classes.js';
import type { ClassPlan } from '../plan/class-plan.js';
import type { MemberRole, MethodPlan } from '../plan/method-plan.js';
import { introductionClash } from '../plan/mixins.js';

// A plan knows only a class. These functions set it against what one instance really has.

/** The plan for `value`, which was read from `instance[key]`. `undefined` if that can never be advised. */
export function memberFor(
  plan: ClassPlan,
  instance: object,
  key: MemberKey,
  value: unknown,
): MethodPlan | undefined {
  if (key === 'constructor' || !isMethod(value)) return undefined;
  if (plan.selfBinding.includes(key)) return plan.planMember(key, 'method', value);
  // A field that shadows a method of the class, as after `this.m = this.m.bind(this)`, is that method.
  const known = plan.current().member(key);
  if (known?.role === 'method' && !plan.isLiteral && findDescriptor(plan.prototype, key)) return known;
  const role = roleOf(plan, instance, key, value);
  return role && plan.planMember(key, role, value);
}

function roleOf(plan: ClassPlan, instance: object, key: MemberKey, value: Method): MemberRole | undefined {
  const descriptor = findDescriptor(instance, key);
  if (descriptor === undefined) {
    // The function was made up on demand. Such an object also answers for `toString` and `then`, which are no methods.
    return key in Object.prototype || key === 'then' ? undefined : 'method';
  }
  if (!('value' in descriptor)) return 'field';
  if (plan.isLiteral || !Object.hasOwn(instance, key)) return 'method';
  // A `function` with members of its own, or on its prototype, is a client or a class rather than a handler.
  const prototype = ownValue(value, 'prototype') as object | undefined;
  const isBare = !prototype || (Object.keys(value).length === 0 && Reflect.ownKeys(prototype).length <= 1);
  return isBare ? 'arrow' : 'field';
}

/** Whether any advice applies to this instance, or may apply to a method that it has yet to make up. */
export function isSelected(plan: ClassPlan, instance: object, onDemand: boolean): boolean {
  if (plan.current().isAdvised || (onDemand && plan.maySelectMadeUpMethods())) return true;
  if (!plan.watchesFields) return false;
  return ownMethodKeys(instance).some(
    (key) => memberFor(plan, instance, key, ownValue(instance, key))?.steps.length,
  );
}

/** A plan learns of the functions in fields only when they are first read. This shows it those of one instance. */
export function planFields(plan: ClassPlan, instance: object): void {
  for (const key of ownMethodKeys(instance)) memberFor(plan, instance, key, ownValue(instance, key));
}

/** Whether instances hold functions themselves, or may come to, judging by this one. */
export function holdsFunctions(plan: ClassPlan, instance: object): boolean {
  const expectsField = [...plan.members.values()].some((member) => member.role !== 'method');
  return plan.isLiteral || expectsField || plan.selfBinding.length > 0 || ownMethodKeys(instance).length > 0;
}

/** Throws if the instance has a field with the name of an introduced method. */
export function checkForClashes(plan: ClassPlan, instance: object): void {
  if (plan.introduced.size === 0) return;
  for (const [key, { mixin }] of plan.introduced) {
    if (Object.hasOwn(instance, key)) throw introductionClash(mixin, key, plan.type);
  }
}

/** Throws if `annotate` marked a member that is not there. Only an instance can tell a misspelling from a field. */
export function checkAnnotatedNames(plan: ClassPlan, instance: object): void {
  if (plan.isLiteral) return;
  const entries = plan.type.chain.flatMap((level) => annotationUses.of(level));
  for (const { site } of entries) {
    const { key } = site;
    if (site.bySyntax || key === undefined || key in instance || !plan.member(key)?.steps.length) continue;
    const known = [...plan.keys(), ...Reflect.ownKeys(instance)].map(keyName);
    throw new HeddleError(
      'INVALID_TARGET',
      `annotate() marked ${site.label}, but ${plan.type.name} has no such member.${didYouMean(keyName(key), known)}`,
    );
  }
}
