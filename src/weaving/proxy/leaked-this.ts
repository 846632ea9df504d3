import { checksOf } from '../../advice/advisor-checks.js';
import type { Problem } from '../../errors/finding.js';
import { keyName, ownKeys, ownValue } from '../../metadata/classes.js';
import type { ClassPlan } from '../../plan/class-plan.js';
import { isProxy } from '../../platform/index.js';

// A constructor that hands `this` to a helper hands out the real instance, while everyone else gets the proxy. The
// helper's calls then go unadvised, and it holds an object that is not `===` to the bean. The usual sign is that
// the instance can be reached from its own fields.

/** `this.self` is one step, `this.tab.owner` two, and `this.tabs[0].owner` three. */
const mostSteps = 3;
/** Keeps the search short in an object that holds much data. */
const mostValues = 2000;
const mostItemsOfCollection = 20;
/** An object with more keys is a table of data, and must not use up `mostValues`. */
const mostFieldsOfHelper = 100;

export function leakedThisWarning(plan: ClassPlan, path: string): Problem {
  const steps = plan.advisedMembers().flatMap((member) => member.steps);
  return {
    code: 'LEAKED_THIS',
    isOnlyListed: steps.length > 0 && steps.every(({ advisor }) => checksOf(advisor)?.onlyTraces),
    message:
      `${plan.type.name} holds its own "this" in ${path}. That is the real instance and not its proxy, so calls through it ` +
      `are not advised, and it is not === to the bean. Use weaving: 'auto', under which the two are one object.`,
  };
}

/** The shortest path from the object back to it. No getter runs, and no Proxy is entered. */
export function pathToItself(target: object): string | undefined {
  const seen = new Set<object>([target]);
  let level: [path: string, holder: object][] = [['this', target]];
  let budget = mostValues;
  for (let steps = 1; steps <= mostSteps; steps++) {
    const next: typeof level = [];
    for (const [path, holder] of level) {
      for (const [step, value] of contentsOf(holder, holder === target ? Infinity : mostFieldsOfHelper)) {
        if (value === target) return path + step;
        if (--budget === 0) return undefined;
        if (typeof value !== 'object' || value === null || seen.has(value) || isProxy(value)) continue;
        seen.add(value);
        next.push([path + step, value]);
      }
    }
    level = next;
  }
  return undefined;
}

function* contentsOf(holder: object, mostFields: number): Iterable<[step: string, value: unknown]> {
  if (ArrayBuffer.isView(holder)) return;
  if (Array.isArray(holder)) {
    const length = Math.min(holder.length, mostItemsOfCollection);
    for (let index = 0; index < length; index++) yield [`[${index}]`, ownValue(holder, String(index))];
    return;
  }
  for (const key of ownKeys(holder).slice(0, mostFields))
    yield [typeof key === 'string' ? `.${key}` : keyName(key), ownValue(holder, key)];
  let count = 0;
  for (const [key, value] of entriesOf(holder)) {
    if (count++ === mostItemsOfCollection) return;
    yield ['[…]', key];
    yield ['[…]', value];
  }
}

/** The entries of a Map or a Set, read with the built-in method, which a subclass cannot change. */
function entriesOf(holder: object): Iterable<[unknown, unknown]> {
  try {
    if (holder instanceof Map) return Map.prototype.entries.call(holder);
    if (holder instanceof Set) return Set.prototype.entries.call(holder);
  } catch {
    // It only inherits from one of them.
  }
  return [];
}
