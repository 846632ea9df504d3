/** Everything that Heddle itself throws. The message names the cause and the fix. */
export class HeddleError extends Error {
  /** Stable across releases, unlike the message. The manual lists every code. */
  readonly code: string;

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = 'HeddleError';
    this.code = code;
  }
}

/** Something that is probably a mistake, but that an application can run with. */
export interface HeddleWarning {
  /** Stable across releases, unlike the message. */
  readonly code: string;
  /** The cause and the ways out. */
  readonly message: string;
}
