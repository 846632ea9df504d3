import type { ClassInfo } from '../metadata/class-info.js';
import { MethodInfo } from '../metadata/method-info.js';
import type { Selector } from '../pointcut/selector.js';

// An RPC client makes its methods up as they are read, so they cannot be listed. Still, much is known of each: it
// has no annotation, and it belongs to the class that the client is bound under. That is often enough to see that
// a pointcut can never select one, and the client can then be left alone.

/** `undefined` means that it depends on the method's name, or on what kind of function it is. */
type Answer = boolean | undefined;

/** False only if the selector can select no method that an object of this class makes up. */
export function maySelectMadeUpMethod(selector: Selector, type: ClassInfo): boolean {
  return answerOf(selector, type) !== false;
}

function answerOf(selector: Selector, type: ClassInfo): Answer {
  if (selector.operands === undefined) return answerOfClause(selector, type);
  const answers = selector.operands.map((operand) => answerOf(operand, type));
  if (selector.operator === 'not') return answers[0] === undefined ? undefined : !answers[0];
  const decisive = selector.operator === 'or';
  if (answers.includes(decisive)) return decisive;
  return answers.includes(undefined) ? undefined : !decisive;
}

/** Asks about a blank method. The answer holds for every made-up method, unless the clause read what varies. */
function answerOfClause(clause: Selector, type: ClassInfo): Answer {
  const test = clause.forClass(type);
  if (typeof test === 'boolean') return test;
  const blank = new MethodInfo(type, '', undefined);
  if (clause.rejectsWhateverTheName?.(blank)) return false;
  let readWhatVaries = false;
  for (const property of ['name', 'key', 'isAsync', 'isGenerator', 'parameterNames'] as const) {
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
