import { describe } from '../../errors/bad-input.js';
import { HeddleError } from '../../errors/heddle-error.js';
import type { Decorator } from '../../metadata/decorator.js';
import { convert, toData, type ValueType } from '../config/convert.js';
import type { Environment } from '../config/environment.js';
import { parseTemplate, printKey, type Template } from '../config/placeholders.js';
import { Leaf } from '../config/tree.js';
import { injectionDecorator, type ValueReader } from './injection-decorators.js';

/**
 * Injects configuration. Without `type` or an emitted one, the value is text.
 *
 * @example
 * `@Value('${db.port:5432}', Number) port!: number;`
 */
export function Value(template: string, type?: ValueType | (new (text: string) => unknown)): Decorator {
  if (typeof template !== 'string' || !template.includes('${')) {
    throw new HeddleError(
      'INVALID_OPTION',
      `@Value needs a placeholder in ordinary quotes, such as '\${db.port}' or '\${db.port:5432}'.`,
    );
  }
  if (type !== undefined && typeof type !== 'function') {
    throw new HeddleError(
      'INVALID_OPTION',
      `@Value takes a type such as Number, but got ${describe(type)}. A default goes after a colon: '\${db.port:5432}'.`,
    );
  }
  const readValue = valueReader(parseTemplate(template, 'A @Value'), type as ValueType | undefined);
  return injectionDecorator('Value', { kind: 'value', readValue });
}

// Any other emitted class would be constructed from the text, and `new Set('abc')` is a set of letters.
const readableTypes = new Set<unknown>([String, Number, Boolean, BigInt, Array, URL, Date]);

function valueReader(template: Template, givenType: ValueType | undefined): ValueReader {
  return (environment, emitted) => {
    const type = givenType ?? (emitted === Object ? undefined : (emitted as ValueType | undefined));
    if (type !== givenType && !readableTypes.has(type)) {
      const fix = `Give @Value a function that makes a ${type?.name} of the text.`;
      return { code: 'UNKNOWN_TYPE', cause: 'its type cannot be known', fix };
    }
    try {
      return read(environment, template, type);
    } catch (error) {
      if (!(error instanceof HeddleError)) throw error;
      return { code: error.code, cause: 'its configuration cannot be read', fix: error.message };
    }
  };
}

function read(
  { sources }: Environment,
  template: Template,
  type: ValueType | undefined,
): ReturnType<ValueReader> {
  const keys = template
    .flatMap((part) => (typeof part === 'string' ? [] : `"${printKey(part.key)}"`))
    .join(' and ');
  const setting = sources.fill(template);
  const looksBoolean = setting instanceof Leaf && /^(?:true|false|no|off)$/i.test(setting.text.trim());
  if (type === undefined && looksBoolean) {
    return {
      code: 'UNKNOWN_TYPE',
      cause: `its type cannot be known, and ${keys} looks like a boolean`,
      fix: 'As text, "false" would count as true. Give @Value the type: Boolean, or String if text is meant.',
    };
  }
  const constant = (): unknown => {
    if (type !== undefined) return convert(setting, type, `The value of ${keys}`);
    return setting instanceof Leaf ? setting.text : toData(setting);
  };
  // A value that cannot be converted must fail now, with the other wiring problems.
  constant();
  return { constant };
}
