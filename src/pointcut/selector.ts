import type { ClassInfo } from '../metadata/class-info.js';
import type { MemberKey } from '../metadata/classes.js';
import type { MethodInfo } from '../metadata/method-info.js';

export type ArgsTest = (args: readonly unknown[]) => boolean;
/** Never, always, or depending on the arguments. */
export type Verdict = boolean | ArgsTest;
export type MethodTest = (method: MethodInfo) => Verdict;

/** A name that a pointcut uses. If the pointcut selects nothing, these are checked for misspellings. */
export interface Mention {
  readonly kind: 'class' | 'package' | 'annotation' | 'method' | 'bean';
  readonly name: string;
  /** It stands under a `!` within its clause, as in `within(!Health)`. */
  readonly isNegated?: boolean;
}

export function negatedMentions(mentions: readonly Mention[]): Mention[] {
  return mentions.map((mention) => ({ ...mention, isNegated: !mention.isNegated }));
}

export interface CallParts {
  readonly method: MethodInfo;
  readonly type: ClassInfo;
  readonly target: object;
  readonly proxy: object;
  readonly args: readonly unknown[];
}

/**
 * The one form that every pointcut is turned into. It answers in stages: for a class it says yes, no, or gives a
 * test of methods, which in turn says yes, no, or gives a test of arguments. A separate class filter and method
 * matcher could not express a union such as "`save` in `Orders`, or `find` in `Stock`".
 */
export interface Selector {
  readonly text: string;
  /** Its text is one word, and needs no parentheses. */
  readonly isNamed?: boolean;
  forClass(type: ClassInfo): boolean | MethodTest;
  readonly operator?: 'and' | 'or' | 'not';
  readonly operands?: readonly Selector[];
  /** Members that it names outright, which makes methods of function fields and symbols. */
  members?(type: ClassInfo): readonly MemberKey[];
  /** For a clause that reads a method's name first: whether the rest of it would reject the method anyway. */
  rejectsWhateverTheName?(method: MethodInfo): boolean;
  /** Values that it names, for `call.bound`. */
  readonly binds?: Readonly<Record<string, (call: CallParts) => unknown>>;
  /** Why it answers as it does, for `explain`. */
  reason?(method: MethodInfo, type: ClassInfo): string;
  readonly mentions?: readonly Mention[];
}

export function verdictOn(selector: Selector, method: MethodInfo, type: ClassInfo): Verdict {
  const test = selector.forClass(type);
  return typeof test === 'boolean' ? test : test(method);
}

/**
 * Combines answers that are each yes, no, or a test for a later stage. `decisive` is the answer that settles the
 * whole: `false` for "and", `true` for "or". If none does, `join` makes one test of those that are left.
 */
function narrow<Item, Subject, Open>(
  items: readonly Item[],
  ask: (item: Item, subject: Subject) => boolean | Open,
  subject: Subject,
  decisive: boolean,
  join: (open: Open[]) => Open,
): boolean | Open {
  let open: Open[] | undefined;
  for (let index = 0; index < items.length; index++) {
    const answer = ask(items[index] as Item, subject);
    if (answer === decisive) return decisive;
    if (typeof answer === 'boolean') continue;
    if (open === undefined) open = [answer];
    else open.push(answer);
  }
  if (open === undefined) return !decisive;
  return open.length > 1 ? join(open) : (open[0] as Open);
}

const askAboutClass = (selector: Selector, type: ClassInfo): boolean | MethodTest => selector.forClass(type);
const askAboutMethod = (test: MethodTest, method: MethodInfo): Verdict => test(method);

export function combine(operator: 'and' | 'or', selectors: readonly Selector[]): Selector {
  const operands = selectors.flatMap((one) => (one.operator === operator ? (one.operands ?? []) : one));
  const decisive = operator === 'or';
  const joinArgsTests = (tests: ArgsTest[]): ArgsTest =>
    decisive ? (args) => tests.some((test) => test(args)) : (args) => tests.every((test) => test(args));
  const joinMethodTests =
    (tests: MethodTest[]): MethodTest =>
    (method) =>
      narrow(tests, askAboutMethod, method, decisive, joinArgsTests);
  return {
    text: selectors
      .map((one) => (one.operator === 'or' && !decisive ? grouped(one) : one.text))
      .join(decisive ? ' || ' : ' && '),
    operator,
    operands,
    forClass: (type) => narrow(operands, askAboutClass, type, decisive, joinMethodTests),
  };
}

export function negation(operand: Selector): Selector {
  return {
    text: `!${grouped(operand)}`,
    operator: 'not',
    operands: [operand],
    forClass(type) {
      const test = operand.forClass(type);
      if (typeof test === 'boolean') return !test;
      return (method) => {
        const verdict = test(method);
        return typeof verdict === 'boolean' ? !verdict : (args) => !verdict(args);
      };
    },
  };
}

function grouped({ operator, text, isNamed }: Selector): string {
  return (operator === 'and' || operator === 'or') && !isNamed ? `(${text})` : text;
}

export function leavesOf(selector: Selector): Selector[] {
  return selector.operands?.flatMap(leavesOf) ?? [selector];
}

/** The names that its clauses use, negated or not. */
export function namesIn(selector: Selector): Mention[] {
  return leavesOf(selector).flatMap(({ mentions = [] }) => mentions);
}

const positives = new WeakMap<Selector, readonly Selector[]>();

/** The clauses that are not negated. Only these can name members or bind values. Cached, as every plan asks. */
export function positiveLeaves(selector: Selector): readonly Selector[] {
  const collect = (one: Selector, negated: boolean): Selector[] =>
    one.operands?.flatMap((operand) => collect(operand, negated !== (one.operator === 'not'))) ??
    (negated ? [] : [one]);
  let leaves = positives.get(selector);
  if (leaves === undefined) positives.set(selector, (leaves = collect(selector, false)));
  return leaves;
}

export type Binder = (call: CallParts, bound: Record<string, unknown>) => void;

/** What fills `call.bound` for one method, if anything does. Of a union, only the sides that match name values. */
export function binderFor(selector: Selector, method: MethodInfo, type: ClassInfo): Binder | undefined {
  if (!positiveLeaves(selector).some((leaf) => leaf.binds !== undefined)) return undefined;
  const verdict = verdictOn(selector, method, type);
  if (verdict === false) return undefined;
  const inner = (selector.operands ?? []).flatMap((operand) => binderFor(operand, method, type) ?? []);
  const own = Object.entries(selector.binds ?? {});
  return (call, bound) => {
    if (verdict !== true && !verdict(call.args)) return;
    for (const [name, read] of own) if (!Object.hasOwn(bound, name)) bound[name] = read(call);
    for (const bind of inner) bind(call, bound);
  };
}
