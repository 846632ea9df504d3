/** One step of a key. `db.hosts[0]` has three. */
export interface KeySegment {
  readonly name: string;
  /** Written as `[0]`, which makes its parent a list. */
  readonly isIndex: boolean;
}

export function keySegments(key: string): KeySegment[] {
  const indexes = new Set(key.match(/\[\d+\]/g));
  return keyPath(key).map((name) => ({ name, isIndex: indexes.has(`[${name}]`) }));
}

/**
 * The names in a key. `db.hosts[0]` and `db.hosts.0` are the same key, and `limits[shop.example]` has the names
 * `limits` and `shop.example`. Brackets without a dot in them are part of a name, as in `[id]` and `filter[name]`.
 */
export function keyPath(key: string): string[] {
  return splitAtDots(key).flatMap((name) => (name.includes('.') ? splitAtBrackets(name) : name));
}

/** Splits at each index, and at each dot that is not within brackets. */
function splitAtDots(key: string): string[] {
  const dotted = `.${key.replace(/\[(\d+)\]/g, '.$1')}`;
  return Array.from(dotted.matchAll(/\.((?:\[[^[\]]*\]|[^.])*)/g), ([, name = '']) => name);
}

/** Reads Spring's notation for an entry of a map: `limits[eu]` gives `limits` and `eu`. `/users/[id]` is no such entry. */
export function splitAtBrackets(name: string): string[] {
  const isEntry = /^(?:[^[\]]*[\p{L}\p{N}_])?(?:\[[^[\]]+\])+$/u.test(name);
  return isEntry ? name.split(/[[\]]/).filter(Boolean) : [name];
}

/** The key of `name` in the section `key`, as a user would write it. */
export function childKey(key: string, name: string): string {
  return splitAtDots(name).length > 1 ? `${key}.[${name}]` : `${key}.${name}`;
}

/** Indentation pasted from a web page becomes part of a key, and the key that was meant would silently stay unset. */
export function hasInvisibleEdge(key: string): boolean {
  return splitAtDots(key).some((name) => /^[\s\u200b]|[\s\u200b]$/.test(name));
}

/** `db.maxPool` and `db.max-pool` are `DB_MAX_POOL`, and also `DB_MAXPOOL`. */
export function variableNames(path: readonly string[]): string[] {
  const joined = path.join('_').replaceAll('.', '_');
  const wordsApart = joined.replace(/([a-z\d])([A-Z])/g, '$1_$2').replaceAll('-', '_');
  const wordsTogether = joined.replaceAll('-', '');
  return [wordsApart.toUpperCase(), wordsTogether.toUpperCase()];
}
