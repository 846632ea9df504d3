import { isRecord } from '../../errors/bad-input.js';

type Member = (...args: unknown[]) => unknown;

/**
 * An object that passes each use on to what `resolve` gives at that moment. `outside` is what that gives outside a
 * transaction. It stands in where libraries only look at the object, which must work even after a transaction's end.
 * `nest` may take over a call of the library's own `transaction()`.
 */
export function followingClient(
  resolve: () => object,
  outside: object,
  nest?: (args: readonly unknown[]) => unknown,
): object {
  const members = new Map<PropertyKey, object>();
  const call = (method: unknown, holder: unknown, args: unknown[]): unknown =>
    Reflect.apply(method as Member, holder, args);

  function get(_: object, key: PropertyKey): unknown {
    if (key === 'then') return undefined;
    const client = resolve();
    const value: unknown = Reflect.get(client, key);
    // A method, or a model of Prisma or Drizzle, may be read at start-up and kept, so it is looked up again at each use.
    const isMethod = typeof value === 'function' && key !== 'constructor';
    const isModel = client === outside && isRecord(value) && (key === 'query' || 'findMany' in value);
    if (!isMethod && !isModel) return value;
    if (!members.has(key)) {
      const apply = (_method: unknown, _this: unknown, args: unknown[]): unknown => {
        const nested = key === 'transaction' || key === '$transaction' ? nest?.(args) : undefined;
        if (nested !== undefined) return nested;
        const holder = resolve();
        return call(Reflect.get(holder, key), holder, args);
      };
      members.set(
        key,
        isMethod
          ? new Proxy(value, { apply })
          : followingClient(() => Reflect.get(resolve(), key) as object, value),
      );
    }
    return members.get(key);
  }

  // Knex is a function.
  return new Proxy(typeof outside === 'function' ? () => undefined : {}, {
    get,
    apply: (_, _this, args: unknown[]) => call(resolve(), undefined, args),
    has: (_, key) => key in outside,
    set: (_, key, value) => Reflect.set(resolve(), key, value),
    getPrototypeOf: () => Reflect.getPrototypeOf(outside),
  });
}
