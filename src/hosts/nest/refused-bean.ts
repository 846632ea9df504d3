import { isMethod, type Method } from '../../metadata/classes.js';
import { mimic } from '../../metadata/mimic.js';

/**
 * Stands in for an instance that the weaver has refused. Throwing would not do: Nest catches the error and uses the
 * bare instance, whose guarded methods would then run unguarded. Every method of the stand-in throws `error`. So
 * does `onModuleInit`, which Nest calls on each singleton, so that the application does not start.
 */
export function refusedBean(instance: object, error: unknown): object {
  const fail = (): Method =>
    function () {
      throw error;
    };
  // The target is a blank heir of the instance, since a Proxy could not replace the methods of a frozen one.
  return new Proxy(Object.create(instance) as object, {
    get(_, key) {
      if (key === 'onModuleInit') return fail();
      const value: unknown = Reflect.get(instance, key);
      // Nest finds routes and guards in the metadata of methods, so that is kept.
      return isMethod(value) && key !== 'constructor' && !(key in Object.prototype)
        ? mimic(fail(), value)
        : value;
    },
    getPrototypeOf: () => Reflect.getPrototypeOf(instance),
  });
}
