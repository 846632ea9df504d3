/** The message of an error, or the text form of any other value that was thrown. It never throws itself. */
export function errorText(error: unknown): string {
  try {
    const message = (error as Partial<Error> | null | undefined)?.message;
    return typeof message === 'string' ? message : String(error);
  } catch {
    return 'an error that cannot be printed';
  }
}
