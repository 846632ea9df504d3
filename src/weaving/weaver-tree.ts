import { WeakList } from './weak-list.js';

/** What one weaver does, in this order, when its own aspects or an ancestor's change. */
export interface ChangeSteps {
  /** Brings the weaver's plans and woven objects up to date. Throws if the aspects cannot be applied. */
  replan(): void;
  /** Throws if the aspects select something that they can no longer reach. */
  verify(): void;
  /** The change stands. */
  done(): void;
}

/** A weaver's place among its descendants, to which every change of its aspects must spread. */
export class WeaverTree {
  /** Held weakly, since an application may make a child container for each request. */
  readonly #children = new WeakList<WeaverTree>();

  constructor(private readonly steps: ChangeSteps) {}

  addChild(child: WeaverTree): void {
    this.#children.add(child);
  }

  /** Makes a change, all or nothing: if this weaver or a descendant throws, `undo` runs and the error goes on. */
  change(apply: () => void, undo: () => void): void {
    const weavers = this.#withDescendants();
    try {
      apply();
      for (const weaver of weavers) weaver.replan();
      for (const weaver of weavers) weaver.verify();
    } catch (error) {
      undo();
      for (const weaver of weavers) weaver.replan();
      throw error;
    }
    for (const weaver of weavers) weaver.done();
  }

  /** Parents come before their children. */
  #withDescendants(): ChangeSteps[] {
    return [this.steps, ...[...this.#children].flatMap((child) => child.#withDescendants())];
  }
}
