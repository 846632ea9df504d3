import 'reflect-metadata/lite';
import { describe, isRecord } from '../errors/bad-input.js';
import { HeddleError } from '../errors/heddle-error.js';
import { takeBuiltCaller } from './build-facts.js';
import {
  assertClass,
  constructorOf,
  findDescriptor,
  instancePrototype,
  keyName,
  ownValue,
  prototypeOf,
  type Class,
  type MemberKey,
} from './classes.js';
import { linkOwner, type DecoratorSite, type MetadataStore } from './metadata-store.js';
import { recordOrigin } from './packages.js';
import { isSelfBindingMethod } from './self-binding.js';

/** Works as a legacy decorator, as a standard decorator, and with `annotate`. */
export interface Decorator {
  /** As a legacy decorator. */
  (target: object, key?: string | symbol, descriptor?: PropertyDescriptor | number): void;
  /** As a standard decorator. */
  (value: unknown, context: DecoratorContext): void;
}

const appliers = new WeakMap<object, (site: DecoratorSite) => void>();

/** Makes a decorator that tells `apply` where it stands, whichever calling convention the compiler used. */
export function createDecorator(name: string, apply: (site: DecoratorSite) => void): Decorator {
  function decorator(target: unknown, second?: unknown, third?: unknown): void {
    // `@Service` without parentheses makes this function the class, so the mistake shows when it is constructed.
    if (new.target !== undefined) throw missingParentheses(name);
    if (second === undefined && isRecord(target) && ('elements' in target || 'placement' in target)) {
      throw new HeddleError(
        'INVALID_TARGET',
        `@${name} was called in the style of the decorators proposal of 2018. Set "experimentalDecorators": true in tsconfig.json.`,
      );
    }
    const site = isRecord(second)
      ? standardSite(name, target, second as unknown as DecoratorContext)
      : legacySite(name, target, second as MemberKey | undefined, third);
    recordOrigin(site.owner, decorator);
    apply(site);
  }
  appliers.set(decorator, apply);
  return decorator;
}

/** Where a decorator belongs, in words that follow "it belongs on", and the test for that. */
export type Placement = readonly [where: string, test: (site: DecoratorSite) => boolean];

export function checkPlacement(name: string, site: DecoratorSite, [where, test]: Placement): void {
  if (!test(site)) throw misplaced(name, site, `it belongs on ${where}.`);
}

/** Makes a decorator that does no more than put `value` in a store. */
export function storingDecorator<T>(
  name: string,
  placement: Placement,
  store: MetadataStore<T>,
  value: T,
): Decorator {
  return createDecorator(name, (site) => {
    checkPlacement(name, site, placement);
    store.add(site, value);
  });
}

export function missingParentheses(name: string): HeddleError {
  return new HeddleError('INVALID_ANNOTATION', `@${name} must be called: write @${name}().`);
}

export function misplaced(name: string, site: DecoratorSite, reason: string): HeddleError {
  return new HeddleError('INVALID_TARGET', `@${name} cannot be applied to ${site.label}: ${reason}`);
}

function standardSite(name: string, value: unknown, context: DecoratorContext): DecoratorSite {
  const owner = context.metadata as object | undefined;
  if (owner === undefined) {
    throw new HeddleError(
      'INVALID_TARGET',
      `@${name} got no decorator metadata. Compile with TypeScript 5.2 or later, or use annotate().`,
    );
  }
  const member = context.kind === 'class' ? undefined : context.name;
  context.addInitializer(function (this: unknown) {
    linkOwner(
      owner,
      typeof this === 'function' ? instancePrototype(this as Class) : prototypeOf(this as object),
      member,
    );
  });
  if (context.kind === 'class')
    return { ...classSite(value as Class), owner, label: context.name ?? 'a class' };
  const kind = context.kind === 'method' || context.kind === 'field' ? context.kind : 'accessor';
  const { name: key, static: isStatic, private: isPrivate } = context;
  return { kind, owner, key, value, isStatic, isPrivate, label: keyName(key), bySyntax: true };
}

function legacySite(
  name: string,
  target: unknown,
  key: MemberKey | undefined,
  third: unknown,
): DecoratorSite {
  const isStatic = typeof target === 'function';
  const type = isStatic || !isRecord(target) ? target : constructorOf(target);
  assertClass(`@${name}`, type);
  const site = key === undefined ? classSite(type) : memberSite(type, key, isStatic);
  if (typeof third !== 'number') return site;
  return { ...site, kind: 'parameter', index: third, label: `parameter ${third + 1} of ${site.label}` };
}

function classSite(type: Class): DecoratorSite {
  const owner = instancePrototype(type);
  return { kind: 'class', owner, type, isStatic: false, isPrivate: false, label: type.name, bySyntax: true };
}

// The method is read from the class. The descriptor that the decorator gets may hold another decorator's wrapper.
function memberSite(type: Class, key: MemberKey, isStatic: boolean): DecoratorSite {
  const descriptor = findDescriptor(isStatic ? type : instancePrototype(type), key);
  const value: unknown = descriptor?.value;
  let kind: DecoratorSite['kind'] = typeof value === 'function' ? 'method' : 'field';
  if (descriptor !== undefined && !('value' in descriptor)) {
    kind = !isStatic && isSelfBindingMethod(instancePrototype(type), key) ? 'method' : 'accessor';
  }
  return { ...classSite(type), kind, key, value, isStatic, label: `${type.name}.${keyName(key)}` };
}

/**
 * Applies decorators without decorator syntax, for JavaScript and for classes that you do not own.
 * Call it before the class is first resolved or woven.
 *
 * @example
 * annotate(Orders, Service());
 * annotate(Orders, 'place', Audited({ action: 'order' }));
 */
export function annotate(type: Class, ...decorators: Decorator[]): void;
/** Applies decorators to a method or field without decorator syntax. */
export function annotate(type: Class, member: string | symbol, ...decorators: Decorator[]): void;
export function annotate(type: Class, ...rest: unknown[]): void {
  assertClass('annotate', type);
  const [first] = rest;
  const key = typeof first === 'string' || typeof first === 'symbol' ? first : undefined;
  const decorators = key === undefined ? rest : rest.slice(1);
  const site = key === undefined ? classSite(type) : memberSite(type, key, isStaticOnly(type, key));
  // With no decorator at all, `undefined` is put through the check, which refuses it.
  const steps = (decorators.length > 0 ? decorators : [undefined]).map((decorator) => {
    const apply = appliers.get(decorator as object);
    if (apply !== undefined) return apply;
    throw new HeddleError(
      'INVALID_ANNOTATION',
      `annotate(${site.label}) needs one of Heddle's decorators, called, as in Service(), but got ${describe(decorator)}.`,
    );
  });
  recordOrigin(site.owner, takeBuiltCaller() ?? annotate);
  for (const apply of steps) apply({ ...site, bySyntax: false });
}

function isStaticOnly(type: Class, key: MemberKey): boolean {
  const isStaticMethod = typeof ownValue(type, key) === 'function';
  return isStaticMethod && !(key in instancePrototype(type));
}

export function isDecorator(value: unknown): boolean {
  return appliers.has(value as object);
}
