/** The one empty list, for what is kept for every class or bean and is mostly empty. */
export const empty: readonly never[] = [];

/**
 * `flatMap` for the short lists that start-up reads for every class. V8's own is many times slower, and leaves spare
 * room in each result. The result may be the very list that `listOf` gave.
 */
export function concatMap<Item, Result>(
  items: readonly Item[],
  listOf: (item: Item) => readonly Result[],
): readonly Result[] {
  let all: readonly Result[] = empty;
  for (let index = 0; index < items.length; index++) {
    const list = listOf(items[index] as Item);
    if (list.length > 0) all = all.length === 0 ? list : all.concat(list);
  }
  return all;
}

/** Sorts by a number, lowest first. Subtracting would give NaN for two infinite orders. */
export function ascending<Item>(rankOf: (item: Item) => number): (a: Item, b: Item) => number {
  return (a, b) => Number(rankOf(a) > rankOf(b)) - Number(rankOf(a) < rankOf(b));
}
