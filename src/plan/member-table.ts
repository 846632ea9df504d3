import type { MemberKey, Method } from '../metadata/classes.js';
import { selfBindingMethod, type ClassShape } from './class-shape.js';
import { MethodPlan, type PlanOwner } from './method-plan.js';

type Entry = MethodPlan | Method | typeof selfBindingMethod;

// Not `instanceof`, which would run a trap of a function that is a Proxy.
function isPlanned(entry: Entry): entry is MethodPlan {
  return typeof entry === 'object';
}

/**
 * The members of one class: its methods, and the fields that are annotated, are named by a pointcut, or were met on
 * an instance. Most methods can never be selected, and planning them would be most of the cost of start-up. So a
 * method gets its `MethodPlan` only when one is asked for, and the methods are not even listed before that.
 */
export class MemberTable {
  #entries: Map<MemberKey, Entry> | undefined;
  #selfBinding: MemberKey[] = [];

  constructor(
    private readonly owner: PlanOwner,
    private readonly shape: ClassShape,
  ) {}

  /** The methods that a decorator has turned into getters. */
  get selfBinding(): readonly MemberKey[] {
    this.#load();
    return this.#selfBinding;
  }

  get size(): number {
    return this.#load().size;
  }

  has(key: MemberKey): boolean {
    return this.#load().has(key);
  }

  /** The member's plan, up to date with the aspects. */
  get(key: MemberKey): MethodPlan | undefined {
    const entry = this.#load().get(key);
    return entry === undefined ? undefined : this.#plan(key, entry).current();
  }

  /** The members that have a plan so far. Every member that is advised, is annotated or is a field is among them. */
  planned(): MethodPlan[] {
    const members: MethodPlan[] = [];
    this.#entries?.forEach((entry) => isPlanned(entry) && members.push(entry));
    return members;
  }

  /** Every member, in the order of declaration. */
  all(): MethodPlan[] {
    this.planWhere(() => true);
    return this.planned();
  }

  planWhere(isWanted: (key: MemberKey) => boolean): void {
    this.#load().forEach((entry, key) => !isPlanned(entry) && isWanted(key) && this.#plan(key, entry));
  }

  /** Plans a member that is annotated or named. If the class has no such method, it must be a field of the instances. */
  expect(key: MemberKey): void {
    const entry = this.#load().get(key);
    if (entry === undefined) this.set(key, new MethodPlan(this.owner, key, 'field', undefined));
    else this.#plan(key, entry);
  }

  set(key: MemberKey, member: MethodPlan): void {
    this.#load().set(key, member);
  }

  #plan(key: MemberKey, entry: Entry): MethodPlan {
    if (isPlanned(entry)) return entry;
    const member = new MethodPlan(this.owner, key, 'method', entry === selfBindingMethod ? undefined : entry);
    this.set(key, member);
    return member;
  }

  #load(): Map<MemberKey, Entry> {
    if (this.#entries === undefined) {
      this.#entries = this.shape.methods();
      this.#entries.forEach((entry, key) => entry === selfBindingMethod && this.#selfBinding.push(key));
    }
    return this.#entries;
  }
}
