import { aBoolean, aFunction, aString, badArgument, checkOptions } from '../errors/bad-input.js';
import { createAnnotation, type Annotation } from './annotation.js';
import { assertClass, type Class } from './classes.js';
import { storingDecorator, type Decorator, type Placement } from './decorator.js';
import { MetadataStore } from './metadata-store.js';
import { isPackageName } from './packages.js';

export const declaredPackages = new MetadataStore<string>();
export const declaredInterfaces = new MetadataStore<readonly Class[]>();

const onClass: Placement = ['a class', ({ kind }) => kind === 'class'];

/**
 * Sets a class's package, in place of the one that its file gives. Bundled applications need it.
 *
 * @example
 * `@Service() @Package('shop.orders') class Orders {}`
 */
export function Package(name: string): Decorator {
  if (!isPackageName(name)) throw badArgument("@Package needs a name such as 'shop.orders'", name);
  return storingDecorator('Package', onClass, declaredPackages, name);
}

/**
 * Makes classes that stand in for interfaces count as supertypes, for pointcuts and for injection.
 *
 * @example
 * `@Repository() @Implements(Finder) class SqlFinder {}`
 */
export function Implements(...types: Class[]): Decorator {
  for (const type of types.length > 0 ? types : [undefined]) assertClass('@Implements', type);
  return storingDecorator('Implements', onClass, declaredInterfaces, types);
}

/**
 * Says that a method, or every method of a class, returns a promise although it is not written `async`.
 *
 * @example
 * `@ReturnsPromise()`
 * `find(id: number) {`
 * `  return this.pool.query('select * from orders where id = $1', [id]);`
 * `}`
 */
export const ReturnsPromise: Annotation = createAnnotation('ReturnsPromise', { package: 'heddle' });

/** Values that a span can carry. */
export type SpanAttributes = Record<
  string,
  string | number | boolean | string[] | number[] | boolean[] | undefined
>;

/** What `@Traced` can override. */
export interface TracedOptions {
  /** The span's name, in place of `Class.method`. */
  name?: string;
  /** The span's operation, in place of `function`. */
  op?: string;
  /** Starts a trace when there is none, as jobs and queue consumers need. */
  root?: boolean;
  /** Maps the method's arguments to attributes. No argument is sent otherwise. */
  attributes?: (...args: never[]) => SpanAttributes;
}

/**
 * Gives a method, or every method of a class, a span, whether or not the class is a component.
 *
 * @example
 * `@Traced({ root: true, attributes: (year: number) => ({ year }) }) async buildReport(year: number) {}`
 */
export const Traced: Annotation<TracedOptions | undefined> = createAnnotation<TracedOptions>('Traced', {
  package: 'heddle',
  validate: (value = {}) =>
    checkOptions('@Traced', value, { name: aString, op: aString, root: aBoolean, attributes: aFunction }),
});

/**
 * Keeps a class or a method out of traces. It wins over `@Traced`.
 *
 * @example
 * `@Service() @NoTrace() class PriceFormatter {}`
 */
export const NoTrace: Annotation = createAnnotation('NoTrace', { package: 'heddle' });
