import type { AspectDescription } from '../../aspect/define-aspect.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { convert, toData, toMemberData, type ValueType } from './convert.js';
import type { Environment } from './environment.js';
import { childKey } from './keys.js';
import { Leaf, UnreadableValue, type Setting } from './setting.js';

// The options that are not text. They need converting, since `.properties` files and variables give only text.
const optionTypes = new Map<string, ValueType>([
  ['order', Number],
  ['followThenables', Boolean],
  ['skipOwnCalls', Boolean],
  ['arrowFunctions', Boolean],
  ['optional', Boolean],
]);

/** The `aop` key: a description for each bean that is to act as an aspect. One that is `false` is switched off. */
export function aspectDescriptions(
  environment: Environment,
): [bean: string, description: AspectDescription][] {
  const { sources } = environment;
  const section = sources.lookUpLeniently(['aop'], 'aop');
  if (section === undefined) return [];
  if (!(section instanceof Map)) {
    throw new HeddleError(
      'INVALID_ASPECT',
      'The key "aop" must map bean names to descriptions, as in aop.auditor.advice.',
    );
  }
  // `false` in a .properties file leaves the keys below it in place, and a section cannot hold both. So each is read alone.
  const readAlone = (bean: string, lenient: Setting): Setting =>
    lenient instanceof Leaf && !(lenient instanceof UnreadableValue)
      ? lenient
      : (sources.lookUp(childKey('aop', bean)) ?? lenient);
  return [...section]
    .map(([bean, lenient]) => [bean, readAlone(bean, lenient)] as const)
    .filter(([, description]) => !isSwitchedOff(description))
    .map(([bean, description]) => [bean, withOptionTypes(description, `aop.${bean}`) as AspectDescription]);
}

function isSwitchedOff(description: Setting): boolean {
  const data = description instanceof Leaf ? toMemberData(description) : description;
  return data === null || data === false || data === 'false';
}

/** Plain data, in which the options of the aspect and of each advice have their proper types. */
function withOptionTypes(setting: Setting, path: string): unknown {
  if (setting instanceof Leaf) return toData(setting);
  if (Array.isArray(setting)) return setting.map((item, index) => withOptionTypes(item, `${path}[${index}]`));
  const entries = [...setting].map(([name, child]) => {
    const type = optionTypes.get(name);
    if (type !== undefined) return [name, convert(child, type, `${path}.${name}`)];
    return [name, name === 'advice' ? withOptionTypes(child, `${path}.advice`) : toData(child)];
  });
  return Object.fromEntries(entries);
}
