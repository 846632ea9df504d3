/// <reference lib="es2022.error" preserve="true" />

const brand = Symbol.for('heddle.error');

/**
 * Everything that Heddle itself throws. The message names the cause and the fix.
 *
 * @example
 * if (error instanceof HeddleError && error.code === 'MISSING_BEAN') console.error(error.message);
 */
export class HeddleError extends Error {
  /** Stable across releases, unlike the message. The manual lists every code. */
  readonly code: string;

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = 'HeddleError';
    this.code = code;
    Object.defineProperty(this, brand, { value: true });
  }

  /**
   * Makes `instanceof HeddleError` true for the errors of another copy of Heddle too.
   * @internal
   */
  static override [Symbol.hasInstance](value: unknown): boolean {
    if (Function.prototype[Symbol.hasInstance].call(this, value)) return true;
    return this === HeddleError && typeof value === 'object' && value !== null && Object.hasOwn(value, brand);
  }
}

/** Something that is probably a mistake, but that an application can run with. */
export interface HeddleWarning {
  /** Stable across releases, unlike the message. */
  readonly code: string;
  /** The cause and the ways out. */
  readonly message: string;
}

/** The message of an error, or the text form of any other value that was thrown. It never throws itself. */
export function errorText(error: unknown): string {
  try {
    const message = (error as Partial<Error> | null | undefined)?.message;
    return typeof message === 'string' ? message : String(error);
  } catch {
    return 'an error that cannot be printed';
  }
}
