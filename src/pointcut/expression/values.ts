import { ClassInfo } from '../../metadata/class-info.js';
import { prototypeOf } from '../../metadata/classes.js';
import type { TypePattern } from './type-pattern.js';

const objectInfo = new ClassInfo(Object.prototype);

export function classOfValue(value: unknown): ClassInfo {
  return value === null || value === undefined ? objectInfo : new ClassInfo(prototypeOf(value));
}

/** An instance-of test on actual arguments, which works out each class's answer once. */
export function valueTest(pattern: TypePattern): (value: unknown) => boolean {
  if (pattern.isAny) return () => true;
  const answers = new WeakMap<object, boolean>();
  return (value) => {
    // `null` and `undefined` are an Object, as any parameter may be, and nothing more specific.
    const key = (value !== null && value !== undefined && prototypeOf(value)) || Object.prototype;
    let answer = answers.get(key);
    if (answer === undefined) answers.set(key, (answer = pattern.matches(classOfValue(value), true)));
    return answer;
  };
}
