/**
 * A schema of any library that implements [Standard Schema](https://standardschema.dev), such as Zod, Valibot or
 * ArkType. `Output` is the type of the value that it gives.
 */
export interface StandardSchema<Output = unknown> {
  /** The part of the standard that Heddle uses. */
  readonly '~standard': {
    readonly version: 1;
    readonly validate: (value: unknown) => unknown;
    readonly types?: { readonly output: Output } | undefined;
  };
}

/** One reason why a schema refused its input. Libraries add fields of their own. */
export interface SchemaIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
  readonly [field: string]: unknown;
}

export interface SchemaResult {
  readonly value?: unknown;
  readonly issues?: readonly SchemaIssue[] | undefined;
}

/** Ask this before taking a function for a parser: ArkType's schemas are functions too. */
export function isSchema(value: unknown): value is StandardSchema {
  return typeof (value as Partial<StandardSchema> | null | undefined)?.['~standard']?.validate === 'function';
}

export function issuePath({ path = [] }: SchemaIssue): string[] {
  return Array.from(path, (segment) => String(typeof segment === 'object' ? segment.key : segment));
}

/** Yields inputs, and is sent the schema's result for each. So one search serves sync and async schemas. */
export type Search<Answer = SchemaResult> = Generator<unknown, Answer, SchemaResult>;

/** The result of a schema that threw. What it threw is dropped, because it would quote the value, as the errors of URL and JSON.parse do. */
export const threw: SchemaResult = { issues: [{ message: 'its schema threw an error' }] };
