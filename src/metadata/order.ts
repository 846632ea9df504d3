/** Sorts by a number, lowest first. Subtracting would give NaN for two infinite orders. */
export function ascending<Item>(rankOf: (item: Item) => number): (a: Item, b: Item) => number {
  return (a, b) => Number(rankOf(a) > rankOf(b)) - Number(rankOf(a) < rankOf(b));
}
