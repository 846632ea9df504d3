import { ModuleRef, NestApplicationContext, NestContainer } from '@nestjs/core';
import { HeddleError } from '../../errors/heddle-error.js';
import {
  classOf,
  isClass,
  isMethod,
  ownValue,
  prototypeOf,
  type Class,
  type Method,
} from '../../metadata/classes.js';
import { empty } from '../../metadata/lists.js';
import { sourceOf } from '../../metadata/source.js';
import { isProxy } from '../../platform/index.js';
import { isObject } from '../../weaving/classify.js';

// Nest's option `instrument` misses some objects. Several of its packages make request-scoped providers with an
// `Injector` of their own, `moduleRef.create` calls `new` itself, and some objects are handed out without being
// constructed. No public API reaches those, so this file, and no other, wraps methods of Nest's own classes. For an
// application without Heddle's instrument each wrapper only calls the original. scripts/nest tests all this on 11 and 12.

/** What the wrappers tell the instrument of an application. */
export interface NestListener {
  /** Gives the woven object. `madeBy` is the class that it was provided as. */
  weave(instance: unknown, madeBy?: Class): unknown;
  /** Others hold this instance already. It is about to be woven. */
  onShared(instance: unknown): void;
  /** Nest has made an object with a provider's prototype, and has not constructed it. */
  onPlaceholder(placeholder: object): void;
  /** What may be such an object is being injected. */
  onPlaceholderInjected(placeholder: object): void;
  /** All the singletons exist, and their hooks are about to run. */
  onStart(): void;
  /** It was given to an application whose providers were made without it. */
  onTooLate(): void;
}

interface Instrument {
  readonly instanceDecorator?: (instance: unknown) => unknown;
}
interface Container {
  readonly contextOptions?: { readonly instrument?: Instrument };
}
interface Wrapper {
  readonly token: unknown;
  readonly metatype?: unknown;
  readonly inject?: unknown;
  readonly forwardRef?: boolean;
  readonly host?: { readonly container?: Container };
  readonly instance: unknown;
  mergeWith(provider: { provide: unknown; useValue: unknown }): void;
}
interface Injector {
  readonly options?: Instrument;
  readonly instanceDecorator: (instance: unknown) => unknown;
}
interface Application {
  readonly container: Container;
  readonly appOptions?: Container['contextOptions'];
}

/**
 * An application may wrap Heddle's `instanceDecorator` in one of its own. So an instrument is given this object once,
 * and each of Heddle's decorators that is called meanwhile says so with `answersProbe`.
 */
const probe = Object.freeze({});
let answers: NestListener[] | undefined;
const listenersByInstrument = new WeakMap<Instrument, readonly NestListener[]>();

export function answersProbe(listener: NestListener): boolean {
  answers?.push(listener);
  return answers !== undefined;
}

function listenersOf(instrument: Instrument | undefined): readonly NestListener[] {
  if (!isObject(instrument)) return empty;
  if (!listenersByInstrument.has(instrument)) {
    listenersByInstrument.set(instrument, (answers = []));
    try {
      instrument.instanceDecorator?.(probe);
    } catch {
      // Nest, too, goes on when a decorator throws.
    }
    answers = undefined;
  }
  return listenersByInstrument.get(instrument) ?? empty;
}

const instrumentOf = (wrapper: Wrapper | undefined): Instrument | undefined =>
  wrapper?.host?.container?.contextOptions?.instrument;

function weaveWith(listeners: readonly NestListener[], instance: unknown, madeBy?: unknown): unknown {
  return listeners.reduce(
    (woven, listener) => listener.weave(woven, isClass(madeBy) ? madeBy : undefined),
    instance,
  );
}

/** The instrument is told nothing but the instance, so only its provider can say which class such a Proxy stands for. */
function hidesClass(instance: unknown): boolean {
  return isObject(instance) && isProxy(instance) && classOf(instance) === undefined;
}

/** `@Inject(INQUIRER)` gives the placeholder of the provider that asks. It has no fields, since no constructor has run. */
function noteInjected(listeners: readonly NestListener[], value: unknown): void {
  if (!isObject(value) || isProxy(value) || Reflect.ownKeys(value).length > 0) return;
  for (const listener of listeners) listener.onPlaceholderInjected(value);
}

type Replacement<This> = (this: This, original: Method, ...args: never[]) => unknown;

const instantiateClass: Replacement<Injector> = function (
  original,
  dependencies: unknown[],
  wrapper: Wrapper,
  ...rest: unknown[]
) {
  const instrument = instrumentOf(wrapper);
  const listeners = listenersOf(instrument);
  if (listeners.length === 0) return original.call(this, dependencies, wrapper, ...rest);
  for (const dependency of dependencies) noteInjected(listeners, dependency);
  const hasInstrument = this.options?.instanceDecorator === instrument?.instanceDecorator;
  const instanceDecorator = (instance: unknown): unknown => {
    if (wrapper.forwardRef) for (const listener of listeners) listener.onShared(instance);
    const madeBy = wrapper.inject ? wrapper.token : wrapper.metatype;
    return this.instanceDecorator(
      hasInstrument && !hidesClass(instance) ? instance : weaveWith(listeners, instance, madeBy),
    );
  };
  // An injector may serve several applications, so it is not changed itself.
  const injector = Object.create(this, { instanceDecorator: { value: instanceDecorator } }) as Injector;
  return original.call(injector, dependencies, wrapper, ...rest);
};

/** The containers that `loadPrototype` has been reached from, which proves that a wrapper leads to its container. */
const reachedContainers = new WeakSet<Container>();

/** Runs for each provider and controller before any is made. */
const loadPrototype: Replacement<Injector> = function (
  original,
  given: Wrapper,
  collection?: Map<unknown, Wrapper>,
  ...rest: unknown[]
) {
  const before = given.instance;
  original.call(this, given, collection, ...rest);
  // Some versions replace the wrapper.
  const wrapper = collection?.get(given.token);
  const listeners = listenersOf(instrumentOf(wrapper));
  if (listeners.length === 0 || wrapper?.host?.container === undefined) return;
  reachedContainers.add(wrapper.host.container);
  const { instance } = wrapper;
  if (!isObject(instance)) return;
  if (instance !== before) return listeners.forEach((listener) => listener.onPlaceholder(instance));
  // This is a value. The instrument has seen it, unless Nest 11's testing module has put it in a provider's place.
  if (isProxy(instance) && !hidesClass(instance)) return;
  const woven = weaveWith(listeners, instance, wrapper.token);
  if (woven !== instance) wrapper.mergeWith({ provide: wrapper.token, useValue: woven });
};

const resolveProperties: Replacement<Injector> = function (original, wrapper: Wrapper, ...rest: unknown[]) {
  const listeners = listenersOf(instrumentOf(wrapper));
  const resolved = original.call(this, wrapper, ...rest) as Promise<{ instance: unknown }[]>;
  if (listeners.length === 0) return resolved;
  return resolved.then((properties) => {
    for (const { instance } of properties) noteInjected(listeners, instance);
    return properties;
  });
};

/** Behind `moduleRef.create`. */
const createInstance: Replacement<Application> = function (original, type: unknown, ...rest: unknown[]) {
  const listeners = listenersOf(this.container.contextOptions?.instrument);
  const created = original.call(this, type, ...rest) as Promise<unknown>;
  return listeners.length === 0 ? created : created.then((instance) => weaveWith(listeners, instance, type));
};

/** The constructor of an HTTP application or a microservice calls it, once that has its options. */
const selectContextModule: Replacement<Application> = function (original) {
  const inTime = listenersOf(this.container.contextOptions?.instrument);
  for (const listener of listenersOf(this.appOptions?.instrument))
    if (!inTime.includes(listener)) listener.onTooLate();
  return original.call(this);
};

const callInitHook: Replacement<Application> = async function (original, ...rest: unknown[]) {
  for (const listener of listenersOf(this.container.contextOptions?.instrument)) {
    if (!reachedContainers.has(this.container))
      throw changedNest('its providers do not lead to their application');
    listener.onStart();
  }
  return await original.apply(this, rest);
};

let isPatched = false;

/** Throws, and changes nothing, unless Nest is as this file expects. */
export function patchNest(): void {
  if (isPatched) return;
  const options = {};
  const container = new NestContainer(undefined, options);
  // Nest exports neither its version nor the class of its injectors.
  const { injector } = Reflect.construct(ModuleRef, [container]) as { injector?: object };
  if (
    !sourceOf(injector?.constructor).includes('this.instanceDecorator(') ||
    container.contextOptions !== options
  )
    throw changedNest('its injectors take no "instrument"');

  const injectors = prototypeOf(injector as object) as object;
  const patches: [prototype: object, name: string, replacement: Replacement<never>][] = [
    [injectors, 'instantiateClass', instantiateClass],
    [injectors, 'loadPrototype', loadPrototype],
    [injectors, 'resolveProperties', resolveProperties],
    [ModuleRef.prototype, 'instantiateClass', createInstance],
    [NestApplicationContext.prototype, 'selectContextModule', selectContextModule],
    [NestApplicationContext.prototype, 'callInitHook', callInitHook],
  ];
  const [, missing] = patches.find(([prototype, name]) => !isMethod(ownValue(prototype, name))) ?? [];
  if (missing !== undefined) throw changedNest(`it has no method ${missing}`);
  for (const [prototype, name, replacement] of patches) {
    const original = ownValue(prototype, name) as Method;
    Reflect.set(prototype, name, function (this: never, ...args: never[]) {
      return replacement.call(this, original, ...args);
    });
  }
  isPatched = true;
}

export function changedNest(problem: string): HeddleError {
  return new HeddleError(
    'UNSUPPORTED_NEST',
    `Heddle cannot weave this NestJS, because ${problem}, so advice would be skipped. It works with one copy of @nestjs/core, of version 11.1.4 or later, or 12: install that, or upgrade Heddle.`,
  );
}
