import type { HeddleError } from '../../errors/heddle-error.js';

/** A single value, a list or a section, with its placeholders filled in. */
export type Setting = Leaf | Setting[] | Map<string, Setting>;

/** A single value, with the text that it was written as: `1.10` is the number 1.1 and the text "1.10". */
export class Leaf {
  constructor(
    readonly value: unknown,
    readonly text: string = String(value),
    /** Its line in a YAML or JSON file, for messages. */
    readonly line?: number,
  ) {}
}

/** A value from a source that has only text: a variable, a `.properties` file or a placeholder's default. */
export class UntypedText extends Leaf {
  constructor(
    text: string,
    /** For a variable within a section: its key, and the value in a file that it replaces. */
    readonly replaces?: { readonly key: string; readonly leaf: Leaf },
  ) {
    super(text);
  }
}

/** Text that placeholders were filled into. Unlike other values, it takes new memory at each use. */
export class JoinedText extends UntypedText {}

/** Stands in a section for a value that cannot be read, so that the section's other values can still be checked. */
export class UnreadableValue extends Leaf {
  constructor(readonly error: HeddleError) {
    super(null);
  }
}

/** A postcode, a PIN or a file mode: as a number it would lose its zero. */
export function hasLeadingZero(text: string): boolean {
  return /^\s*[+-]?0\d+(?:\.\d*)?\s*$/.test(text);
}
