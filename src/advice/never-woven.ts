// An object whose methods serve as advice must not be advised itself, or the advice could call itself without end.
// Such an object may be an ordinary bean of any container, and nothing on it shows its role. So whoever turns
// it into an aspect says so here, for every weaver.

const neverWoven = new WeakSet<object>();

export function excludeFromWeaving(object: object): void {
  neverWoven.add(object);
}

export function isExcludedFromWeaving(object: object): boolean {
  return neverWoven.has(object);
}
