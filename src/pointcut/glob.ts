/** Compiles a pattern in which `*` is any run of characters. It never backtracks, whatever the pattern. */
export function glob(pattern: string): (text: string) => boolean {
  const [first = '', ...middle] = pattern.split('*');
  const last = middle.pop();
  if (last === undefined) return (text) => text === pattern;
  if (middle.length === 0 && last === '') return (text) => text.startsWith(first);
  if (middle.length === 0 && first === '') return (text) => text.endsWith(last);
  return (text) => {
    if (!text.startsWith(first)) return false;
    let position = first.length;
    for (const piece of middle) {
      const found = text.indexOf(piece, position);
      if (found < 0) return false;
      position = found + piece.length;
    }
    return text.length - last.length >= position && text.endsWith(last);
  };
}

/** Stands for any number of items in a sequence: `..` among packages or parameters. */
export const gap = Symbol('..');

/** Matches in at most `patterns.length × items.length` steps, by only ever returning to the latest gap. */
export function matchesSequence<Item>(
  patterns: readonly (((item: Item) => boolean) | typeof gap)[],
  items: readonly Item[],
): boolean {
  let next = 0;
  let afterGap = -1;
  let skipped = 0;
  for (let index = 0; index < items.length;) {
    const pattern = patterns[next];
    if (pattern === gap) {
      afterGap = ++next;
      skipped = index;
    } else if (pattern?.(items[index] as Item)) {
      next++;
      index++;
    } else if (afterGap < 0) {
      return false;
    } else {
      next = afterGap;
      index = ++skipped;
    }
  }
  while (patterns[next] === gap) next++;
  return next === patterns.length;
}
