import { stat } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { anObject, badArgument, checkOptions, describe, type Rule } from '../../errors/bad-input.js';
import type { Problem } from '../../errors/finding.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { convert, toData, type ValueType } from './convert.js';
import { readConfigFiles } from './files.js';
import { isSchema, type StandardSchema } from './schema/standard-schema.js';
import { validate, type Validation } from './schema/validate.js';
import { Sources, type Variables } from './sources.js';
import { addData, ConfigNode } from './tree.js';

/** Where configuration comes from. */
export interface ConfigOptions {
  /** Values that win over every other source. Keys may be nested or dotted. */
  values?: Readonly<Record<string, unknown>>;
  /** The folder of the `application` files. The default is the working directory. */
  dir?: string | URL;
  /** The environment variables. The default is the parent's, or `process.env`. */
  env?: Readonly<Record<string, string | undefined>>;
  /** The encoding of files that are neither UTF-8 nor UTF-16, such as `'windows-1252'`. */
  encoding?: string;
}

/**
 * An application's configuration and profiles. A bean can have it injected.
 *
 * @example
 * const port = app.environment.get('server.port', Number);
 */
export class Environment {
  /** The active profiles. If two of them set the same key, the later one wins. */
  readonly profiles: readonly string[];
  readonly #sources: Sources;

  /** @internal */
  constructor(profiles: readonly string[], sources: Sources) {
    this.profiles = profiles;
    this.#sources = sources;
  }

  /** @internal */
  get sources(): Sources {
    return this.#sources;
  }

  /** Whether the key has a value. */
  has(key: string): boolean {
    return this.#sources.lookUp(checkedKey(key)) !== undefined;
  }

  /** The value with the type that its source gave it. A variable gives text. Throws if the key has no value. */
  get(key: string): unknown;
  /**
   * The value as a Standard Schema checks and converts it. Without any value: `fallback`, or the schema's default.
   *
   * @example
   * environment.get('db', z.object({ host: z.string(), port: z.number().default(5432) }));
   */
  get<Output, Fallback = never>(
    key: string,
    schema: StandardSchema<Output>,
    fallback?: Fallback,
  ): Output | Fallback;
  /** A list, or text that is split at commas. */
  get(key: string, type: ArrayConstructor, fallback?: unknown[]): unknown[];
  /** A section of keys. */
  get(key: string, type: ObjectConstructor, fallback?: object): Record<string, unknown>;
  /** The value as a `String`, `Number` or `Boolean`, or parsed by a function. A missing key gives `fallback`, or throws. */
  get<T, Fallback = never>(key: string, type: (text: string) => T, fallback?: Fallback): T | Fallback;
  get(key: string, type?: ValueType | StandardSchema, ...fallback: unknown[]): unknown {
    if (isSchema(type)) return this.#validated(checkedKey(key), type, fallback);
    if (type !== undefined && typeof type !== 'function') {
      throw new HeddleError(
        'INVALID_OPTION',
        `environment.get takes a type or a schema before the fallback, as in get('${key}', Number, 5).`,
      );
    }
    const setting = this.#sources.lookUp(checkedKey(key), type);
    if (setting !== undefined)
      return type === undefined ? toData(setting) : convert(setting, type, `The value of "${key}"`);
    if (fallback.length > 0) return fallback[0];
    throw this.#sources.missing(key);
  }

  #validated(key: string, schema: StandardSchema, fallback: readonly unknown[]): unknown {
    const sources = this.#sources;
    const path = sources.pathOf(key);
    const setting = sources.lookUpLeniently(path, key);
    const validation = validate(schema, setting, { sources, key, path }, false) as Validation;
    if (!validation.isSet && fallback.length > 0) return fallback[0];
    if (validation.error !== undefined) throw validation.error;
    return validation.value;
  }
}

function checkedKey(key: unknown): string {
  if (typeof key === 'string' && key !== '') return key;
  throw badArgument("A configuration key is a string such as 'db.port'", key);
}

export const isProfileName = (name: unknown): boolean =>
  typeof name === 'string' && /^[\p{L}\p{N}_][\p{L}\p{N}_.-]*$/u.test(name);

export const aPath: Rule = [
  'a path or a file URL',
  (value) => typeof value === 'string' || (value as URL | null)?.protocol === 'file:',
];

export function toPath(place: string | URL): string {
  return typeof place === 'string' && !place.startsWith('file:') ? place : fileURLToPath(place);
}

const anEncoding: Rule = [
  "the name of an encoding, such as 'windows-1252'",
  (value) => {
    try {
      return Boolean(new TextDecoder(value as string));
    } catch {
      return false;
    }
  },
];

/** Reads the configuration files, and puts them together with the other sources. */
export async function loadEnvironment(
  config: ConfigOptions,
  profilesOption: readonly string[] | undefined,
  parent: Environment | undefined,
  warn: (problem: Problem) => void,
): Promise<Environment> {
  checkOptions('config', config, { values: anObject, dir: aPath, env: anObject, encoding: anEncoding });
  const variables = { ...(config.env ?? parent?.sources.variables ?? process.env) };
  const profiles = activeProfiles(profilesOption, parent, variables);
  const values = new ConfigNode();
  addData(values, { ...config.values }, 'config.values');
  // A child has no default folder: reading its parent's files again would put them over the parent's `values`.
  const dir = config.dir ?? (parent ? undefined : await workingDirectory());
  const files =
    dir === undefined
      ? new ConfigNode()
      : await readConfigFiles(toPath(dir), profiles, config.encoding, warn);
  return new Environment(profiles, new Sources(values, variables, files, parent?.sources));
}

/** A runtime may have none, as a Cloudflare Worker with no files. */
async function workingDirectory(): Promise<string | undefined> {
  const dir = process.cwd();
  return stat(dir).then(
    () => dir,
    () => undefined,
  );
}

function activeProfiles(
  option: readonly string[] | undefined,
  parent: Environment | undefined,
  variables: Variables,
): readonly string[] {
  const listed = variables.HEDDLE_PROFILES?.split(',') ?? [];
  const fromVariable = listed.map((name) => name.trim()).filter(Boolean);
  const profiles = [...new Set(option ?? parent?.profiles ?? fromVariable)];
  for (const name of profiles) {
    if (isProfileName(name)) continue;
    throw new HeddleError(
      'INVALID_OPTION',
      `A profile is a plain name such as 'dev', but ${option ? 'profiles' : 'HEDDLE_PROFILES'} has ${describe(name)}.`,
    );
  }
  return Object.freeze(profiles);
}
