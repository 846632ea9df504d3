import { HeddleError } from '../../../errors/heddle-error.js';
import { isThenable } from '../../../platform/promises.js';
import { keyPath, variableNames } from '../keys.js';
import { Leaf, UnreadableValue, UntypedText, type Setting } from '../setting.js';
import { InputNode, nodeOf, type Place } from './input-node.js';
import { describeIssue } from './issues.js';
import { searchInput } from './search.js';
import { threw, type SchemaResult, type Search, type StandardSchema } from './standard-schema.js';

/** What a schema made of a setting. */
export interface Validation {
  /** The schema's output, if there is no error. */
  readonly value: unknown;
  /** Lists every failure by its full key, and shows no value. */
  readonly error: HeddleError | undefined;
  /** Whether any source has a value for the key, or for a key below it that the schema names. */
  readonly isSet: boolean;
}

const notAwaited: SchemaResult = { issues: [{ message: 'its schema is asynchronous' }] };

/**
 * Gives a promise, which never rejects, only if the schema gives one and the caller `canWait`. If the caller cannot
 * wait, the schema's promise counts as a refusal of that one input, since Zod also gives one if a transform throws.
 */
export function validate(
  schema: StandardSchema,
  setting: Setting | undefined,
  place: Place,
  canWait = true,
): Validation | Promise<Validation> {
  const search = searchAndReport(new InputNode(setting, place));
  const resume = (previous: SchemaResult): Validation | Promise<Validation> => {
    let step = search.next(previous);
    while (!step.done) {
      const result = run(schema, step.value);
      if (result instanceof Promise && canWait) return result.then(resume);
      step = search.next(result instanceof Promise ? notAwaited : result);
    }
    return step.value;
  };
  return resume({});
}

function* searchAndReport(root: InputNode): Search<Validation> {
  const result = yield* searchInput(root);
  // The shell's own MAIL or USER must not hide the section that MAIL_HOST or USER_LIMIT supplies.
  if (result.issues !== undefined && root.setting instanceof UntypedText && root.hasVariablesBelow) {
    const section = yield* searchAndReport(new InputNode(undefined, root.place));
    if (section.isSet) return section;
  }
  const error = result === notAwaited ? cannotWait(root.place.key) : errorOf(root, result);
  return { value: result.value, error, isSet: root.hasValue };
}

function cannotWait(key: string): HeddleError {
  return new HeddleError(
    'CONFIG_INVALID',
    `The schema for "${key}" is asynchronous, or one of its transforms threw. environment.get cannot wait: inject the value with @Value, which can.`,
  );
}

function run(schema: StandardSchema, input: unknown): SchemaResult | Promise<SchemaResult> {
  try {
    const result = schema['~standard'].validate(input) as SchemaResult | PromiseLike<SchemaResult>;
    return isThenable(result) ? Promise.resolve(result).catch(() => threw) : result;
  } catch {
    return threw;
  }
}

function errorOf(root: InputNode, result: SchemaResult): HeddleError | undefined {
  const nodes = root.subtree;
  const values = nodes.flatMap(textsOf);
  const unreadable = nodes.flatMap(({ setting }) =>
    setting instanceof UnreadableValue ? [setting.error] : [],
  );
  const failures = unreadable.map(({ code, message }) => ({ code, message }));
  for (const issue of result.issues ?? []) {
    const node = nodeOf(root, issue);
    const { key } = node.place;
    if (node.setting instanceof UnreadableValue) continue;
    if (node.hasValue) {
      failures.push({ code: 'CONFIG_INVALID', message: `"${key}": ${describeIssue(issue, values)}.` });
    } else {
      const [variable] = variableNames(keyPath(key));
      failures.push({
        code: 'CONFIG_MISSING',
        message: `"${key}" has no value. Set it in a file or as ${variable}.`,
      });
    }
  }
  if (result.issues === undefined && failures.length === 0) return undefined;

  const isOnlyMissing = failures.length > 0 && failures.every(({ code }) => code === 'CONFIG_MISSING');
  const lines = [
    `The value of "${root.place.key}" does not fit its schema.`,
    ...new Set(failures.map(({ message }) => message)),
  ];
  return new HeddleError(isOnlyMissing ? 'CONFIG_MISSING' : 'CONFIG_INVALID', lines.join('\n    '));
}

/** Each form in which a message could show the node's value. */
function textsOf({ setting, reading, isMissing }: InputNode): string[] {
  if (isMissing || !(setting instanceof Leaf)) return [];
  return reading.kind === 'value' ? [setting.text, String(reading.value)] : [setting.text];
}
