import type { AspectDescription } from '../../aspect/define-aspect.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { convert, toData, type Setting, type ValueType } from './convert.js';
import type { Environment } from './environment.js';
import { Leaf } from './tree.js';

// `.properties` files and environment variables give text for these too.
const optionTypes = new Map<string, ValueType>([
  ['order', Number],
  ...['followThenables', 'skipOwnCalls', 'arrowFunctions', 'optional'].map(
    (name) => [name, Boolean] as const,
  ),
]);

/** The `aop` key: a description for each bean that is to act as an aspect. One that is `false` is switched off. */
export function aspectDescriptions(
  environment: Environment,
): [bean: string, description: AspectDescription][] {
  const section = environment.sources.lookUp('aop');
  if (section === undefined) return [];
  if (!(section instanceof Map)) {
    throw new HeddleError(
      'INVALID_ASPECT',
      'The key "aop" must map bean names to descriptions, as in aop.auditor.advice.',
    );
  }
  return [...section]
    .filter(([, description]) => ![null, false, 'false'].includes(toData(description) as null))
    .map(([bean, description]) => [bean, typed(description, `aop.${bean}`) as AspectDescription]);
}

function typed(setting: Setting, path: string): unknown {
  if (setting instanceof Leaf) return toData(setting);
  if (Array.isArray(setting)) return setting.map((item, index) => typed(item, `${path}[${index}]`));
  const entries = [...setting].map(([name, child]) => {
    const type = optionTypes.get(name);
    if (type !== undefined) return [name, convert(child, type, `${path}.${name}`)];
    return [name, name === 'advice' ? typed(child, `${path}.advice`) : toData(child)];
  });
  return Object.fromEntries(entries);
}
