import type { Annotated } from '../metadata/annotated.js';
import type { ClassInfo } from '../metadata/class-info.js';
import type { MethodInfo } from '../metadata/method-info.js';
import { verdictOn, type Selector } from './selector.js';

// Short statements about a class or method, with which a clause explains its answer.

function annotationList(element: Annotated, inherited: boolean): string {
  const names = element
    .annotationLevels(inherited)
    .flatMap((layer) => layer.map((use) => `@${use.definition.name}`));
  return [...new Set(names)].join(', ') || 'no annotation';
}

export function classAnnotationsReason(type: ClassInfo, inherited = false): string {
  return `${type.name} carries ${annotationList(type, inherited)}`;
}

export function methodAnnotationsReason(method: MethodInfo, inherited = false): string {
  return `${method.name} carries ${annotationList(method, inherited)}`;
}

export function packageReason(type: ClassInfo): string {
  return `the package is ${type.packageName || 'unknown'}`;
}

export function supertypesReason(type: ClassInfo): string {
  const names = type.supertypes.map((supertype) => supertype.name).join(', ');
  return `the class is ${type.qualifiedName}${names && `, a subtype of ${names}`}`;
}

export function nameReason(method: MethodInfo): string {
  return `the method is ${method.name}`;
}

/** One clause of a pointcut, and what it says about one method. */
export interface ClauseAnswer {
  /** The clause as written; for a group, `all of`, `any of` or `not`. */
  readonly clause: string;
  /** `'depends'` on the arguments of each call. */
  readonly answer: 'yes' | 'no' | 'depends';
  /** The fact that the answer rests on, where the clause can tell. */
  readonly reason?: string;
  /** The clauses of a group. */
  readonly clauses?: readonly ClauseAnswer[];
}

const groups = { and: 'all of', or: 'any of', not: 'not' };

export function answerClauses(selector: Selector, method: MethodInfo, type: ClassInfo): ClauseAnswer {
  const verdict = verdictOn(selector, method, type);
  const answer = verdict === true ? 'yes' : verdict === false ? 'no' : 'depends';
  if (selector.operator !== undefined) {
    const clauses = (selector.operands ?? []).map((operand) => answerClauses(operand, method, type));
    return { clause: groups[selector.operator], answer, clauses };
  }
  const reason = answer === 'depends' ? 'the arguments decide at each call' : selector.reason?.(method, type);
  return { clause: selector.text, answer, ...(reason !== undefined && { reason }) };
}

/** One line a clause, as in `within(shop.orders..*): no, the package is shop.billing`. */
export function printClauses({ clause, answer, reason, clauses = [] }: ClauseAnswer, indent = ''): string[] {
  const line = `${indent}${clause.replace(/\s+/g, ' ')}: ${answer}${reason === undefined ? '' : `, ${reason}`}`;
  return [line, ...clauses.flatMap((inner) => printClauses(inner, `${indent}  `))];
}
