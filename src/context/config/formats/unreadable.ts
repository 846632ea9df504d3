import { HeddleError } from '../../../errors/heddle-error.js';

/** The error for a bad file. A file may hold secrets, so `problem` gives a place and a cause, and never a quotation. */
export function unreadable(file: string, problem: string): HeddleError {
  return new HeddleError('CONFIG_FILE_INVALID', `${file} cannot be read: ${problem}.`);
}

/** The line, counted from 1, of the character at `offset`. */
export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split('\n').length;
}

export const invisibleCharacter =
  'starts or ends with an invisible character, such as a no-break space. Type its line again';
