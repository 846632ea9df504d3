import type { ClassInfo } from '../metadata/class-info.js';
import { ownKeys, type MemberKey } from '../metadata/classes.js';
import { MethodInfo } from '../metadata/method-info.js';
import type { Selector } from '../pointcut/selector.js';

// An RPC client makes its methods up as they are read, so they cannot be listed. Still, much is known of each: either
// the class that the client is bound under declares it, or it has no annotation and belongs to that class. That is
// often enough to see that a pointcut can never select one, and the client can then be left alone.

/** `undefined` means that it depends on the method's name, or on what kind of function it is. */
type Answer = boolean | undefined;

const fromName = ['name', 'key'] as const;
const fromImplementation = ['isAsync', 'isGenerator', 'parameterNames'] as const;

/** False only if the selector can select no method that an object of this class makes up. */
export function maySelectMadeUpMethod(selector: Selector, type: ClassInfo): boolean {
  const members = type.chain.flatMap((level) => ownKeys(level));
  const declared = members.filter((key) => key !== 'constructor');
  return [undefined, ...declared].some((key) => answerOf(selector, type, key) !== false);
}

/** Without a `key`, the answer is for all the methods that the class does not declare. */
function answerOf(selector: Selector, type: ClassInfo, key: MemberKey | undefined): Answer {
  if (selector.operands === undefined) return answerOfClause(selector, type, key);
  const answers = selector.operands.map((operand) => answerOf(operand, type, key));
  if (selector.operator === 'not') return answers[0] === undefined ? undefined : !answers[0];
  const decisive = selector.operator === 'or';
  if (answers.includes(decisive)) return decisive;
  return answers.includes(undefined) ? undefined : !decisive;
}

/** Asks about a method with no implementation. The answer holds unless the clause read something that varies. */
function answerOfClause(clause: Selector, type: ClassInfo, key: MemberKey | undefined): Answer {
  const test = clause.forClass(type);
  if (typeof test === 'boolean') return test;
  const blank = new MethodInfo(type, key ?? '', undefined);
  if (clause.rejectsWhateverTheName?.(blank)) return false;
  let readWhatVaries = false;
  for (const property of key === undefined ? [...fromName, ...fromImplementation] : fromImplementation) {
    const value = blank[property];
    const get = (): unknown => {
      readWhatVaries = true;
      return value;
    };
    Object.defineProperty(blank, property, { get });
  }
  const verdict = test(blank);
  return readWhatVaries || typeof verdict !== 'boolean' ? undefined : verdict;
}
