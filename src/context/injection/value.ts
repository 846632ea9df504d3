import { badArgument } from '../../errors/bad-input.js';
import type { Problem } from '../../errors/finding.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { isPlainObject } from '../../metadata/classes.js';
import type { Decorator } from '../../metadata/decorator.js';
import { convert, toData, type ValueType } from '../config/convert.js';
import { parseTemplate, printKey, type Template } from '../config/placeholders.js';
import { isSchema, type StandardSchema } from '../config/schema/standard-schema.js';
import { validate, type Validation } from '../config/schema/validate.js';
import { Leaf } from '../config/setting.js';
import { newResolution, type Sources } from '../config/sources.js';
import type { WiringProblem } from '../definition/problem.js';
import { injectionDecorator, type ValueAnswer, type ValueReader } from './injection-decorators.js';

/**
 * Injects configuration. `template` holds placeholders, or is a literal. `type` converts the value, and may be a
 * Standard Schema, which checks it too. Without `type` or an emitted one, the value is text.
 *
 * @example
 * `@Value('${db.port:5432}', Number) port!: number;`
 * `@Value('${db}', z.object({ host: z.string() })) db!: { host: string };`
 */
export function Value(
  template: string,
  type?: ValueType | (new (text: string) => unknown) | StandardSchema,
): Decorator {
  if (typeof template !== 'string') {
    throw new HeddleError(
      'INVALID_OPTION',
      `@Value needs text in ordinary quotes, such as '\${db.port}' or '\${db.port:5432}'.`,
    );
  }
  if (/^#\{.*\}$/s.test(template) && !template.includes('${')) {
    throw new HeddleError(
      'INVALID_OPTION',
      `@Value does not evaluate Spring's #{…} expressions. For a key, write '\${db.port}'. Compute anything else in a @Bean method.`,
    );
  }
  if (type !== undefined && typeof type !== 'function' && !isSchema(type)) {
    throw badArgument(
      '@Value takes a type such as Number, or a Standard Schema',
      type,
      "A default goes after a colon: '${db.port:5432}'.",
    );
  }
  const parsed = parseTemplate(template, 'A @Value');
  const readValue: ValueReader = ({ sources }, emitted) => {
    const warnings = literalThatIsKey(template, sources);
    const withWarnings = (answer: ValueAnswer): ValueAnswer => {
      if (!('code' in answer)) return { ...answer, warnings };
      return { ...answer, fix: [answer.fix, ...warnings.map(({ message }) => message)].join(' ') };
    };
    try {
      const answer = isSchema(type)
        ? readWithSchema(sources, parsed, type)
        : readAsType(sources, parsed, type as ValueType | undefined, emitted);
      return answer instanceof Promise ? answer.then(withWarnings) : withWarnings(answer);
    } catch (error) {
      if (!(error instanceof HeddleError)) throw error;
      return withWarnings(unreadable(error));
    }
  };
  return injectionDecorator('Value', { kind: 'value', readValue });
}

function unreadable({ code, message }: HeddleError): WiringProblem {
  return { code, cause: 'its configuration cannot be read', fix: message };
}

/** `@Value('db.host')`, `'$db.host'` and `'{db.host}'` are literals, but most likely a placeholder was meant. */
function literalThatIsKey(template: string, sources: Sources): Problem[] {
  const key = template.replace(/^[${(]+|[})]$/g, '');
  if (template.includes('${') || !sources.defines(key)) return [];
  const message = `@Value('${template}') injects that text itself, but "${key}" is also a configuration key. For its value, write @Value('\${${key}}').`;
  return [{ code: 'LITERAL_VALUE_IS_KEY', message }];
}

function keysIn(template: Template): string[] {
  return template.flatMap((part) => (typeof part === 'string' ? [] : printKey(part.key)));
}

// Any other emitted class would be constructed from the text, and `new Set('abc')` is a set of letters.
const readableTypes = new Set<unknown>([String, Number, Boolean, BigInt, Array, URL, Date]);

function readAsType(
  sources: Sources,
  template: Template,
  givenType: ValueType | undefined,
  emitted: unknown,
): ValueAnswer {
  const type = givenType ?? (emitted === Object ? undefined : (emitted as ValueType | undefined));
  if (type !== givenType && !readableTypes.has(type)) {
    const fix = `Give @Value a schema, or a function that makes a ${type?.name} of the text.`;
    return { code: 'UNKNOWN_TYPE', cause: 'its type cannot be known', fix };
  }
  const quotedKeys = keysIn(template).map((key) => `"${key}"`);
  const source = quotedKeys.join(' and ') || 'the literal';
  const setting = sources.fill(template, newResolution(type));
  const looksBoolean = setting instanceof Leaf && /^(?:true|false|no|off)$/i.test(setting.text.trim());
  if (type === undefined && looksBoolean) {
    return {
      code: 'UNKNOWN_TYPE',
      cause: `its type cannot be known, and ${source} looks like a boolean`,
      fix: 'As text, "false" would count as true. Give @Value the type: Boolean, or String if text is meant.',
    };
  }
  const constant = (): unknown => {
    if (type !== undefined) return convert(setting, type, `The value of ${source}`);
    return setting instanceof Leaf ? setting.text : toData(setting);
  };
  // A value that cannot be converted must fail now, with the other wiring problems.
  constant();
  return { constant };
}

function readWithSchema(
  sources: Sources,
  template: Template,
  schema: StandardSchema,
): ValueAnswer | Promise<ValueAnswer> {
  const toAnswer = ({ value, error }: Validation): ValueAnswer =>
    error === undefined ? { constant: () => copyOf(value) } : unreadable(error);
  const validation = validateTemplate(sources, template, schema);
  return validation instanceof Promise ? validation.then(toAnswer) : toAnswer(validation);
}

function validateTemplate(
  sources: Sources,
  template: Template,
  schema: StandardSchema,
): Validation | Promise<Validation> {
  const [placeholder] = template;
  const key = keysIn(template).join('" and "') || 'the literal';
  if (template.length !== 1 || typeof placeholder !== 'object')
    return validate(schema, sources.fill(template), { sources, key, path: undefined });
  // A missing key is no error yet: the schema may have a default, and variables may supply the keys below it.
  const path = sources.pathIn(placeholder);
  const { fallback } = placeholder;
  const setting = sources.lookUpLeniently(path, key) ?? (fallback && sources.fill(fallback));
  return validate(schema, setting, { sources, key, path });
}

/** A schema runs once, and each instance gets lists and plain objects of its own. Frozen ones are safe to share. */
function copyOf(value: unknown, copies = new Map<unknown, object>()): unknown {
  if ((!Array.isArray(value) && !isPlainObject(value)) || Object.isFrozen(value)) return value;
  if (copies.has(value)) return copies.get(value);
  const copy: object = Array.isArray(value) ? [...(value as unknown[])] : { ...value };
  copies.set(value, copy);
  for (const [key, child] of Object.entries(copy)) Reflect.set(copy, key, copyOf(child, copies));
  return copy;
}
