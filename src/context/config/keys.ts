/** One step of a key. `db.hosts[0]` has three. */
export interface KeySegment {
  readonly name: string;
  /** Written as `[0]`, which makes its parent a list. */
  readonly isIndex?: boolean;
  /** Written as `[shop.example]`, which takes the name as it is. */
  readonly isBracketed?: boolean;
}

// Brackets that are a whole segment, as in `limits.[shop.example]`, or that follow a name and hold a dot, as in
// `limits[shop.example]`. Other brackets are part of a name, as in `/users/[id]`.
const bracketed = /(?:^|\.|(?<=[\p{L}\p{N}_\]])(?=\[[^[\]]*\.))\[([^[\]]+)\](?=$|[.[])/u;

export function keySegments(key: string): KeySegment[] {
  // With a capturing group, `split` gives plain text and bracketed names in turn.
  const pieces = key.split(bracketed);
  return pieces.flatMap((piece, position): KeySegment[] => {
    if (position % 2 === 1) return [{ name: piece, isBracketed: true }];
    if (piece === '' && pieces.length > 1) return [];
    const indexes = new Set(piece.match(/\[\d+\]/g));
    const dotted = piece.replace(/\[(\d+)\]/g, '.$1');
    const names = (position === 0 ? dotted : dotted.replace(/^\./, '')).split('.');
    return names.map((name) => ({ name, isIndex: indexes.has(`[${name}]`) }));
  });
}

/** The names in a key. `db.hosts[0]` and `db.hosts.0` are the same key, and `[shop.example]` is one name. */
export function keyPath(key: string): string[] {
  return keySegments(key).map(({ name }) => name);
}

/** Turns Spring's notation for an entry of a map, `limits[eu]`, into `limits.[eu]`. */
export function separateMapKeys(key: string): string {
  return key.replace(/(?<=[\p{L}\p{N}_\]])(?!\[\d+\])(?=\[[^[\]]+\](?:$|[.[]))/gu, '.');
}

/** The key of `name` in the section `key`, as a user would write it. */
export function childKey(key: string, name: string): string {
  return name.includes('.') ? `${key}.[${name}]` : `${key}.${name}`;
}

/** Indentation pasted from a web page becomes part of a key, and the key that was meant would silently stay unset. */
export function hasInvisibleEdge(key: string): boolean {
  return keySegments(key).some(
    ({ name, isBracketed }) => !isBracketed && /^[\s\u200b]|[\s\u200b]$/.test(name),
  );
}

/** `db.maxPool` and `db.max-pool` are `DB_MAX_POOL`, and also `DB_MAXPOOL`. */
export function variableNames(path: readonly string[]): string[] {
  const joined = path.join('_').replaceAll('.', '_');
  const wordsApart = joined.replace(/([a-z\d])([A-Z])/g, '$1_$2').replaceAll('-', '_');
  const wordsTogether = joined.replaceAll('-', '');
  return [wordsApart.toUpperCase(), wordsTogether.toUpperCase()];
}
