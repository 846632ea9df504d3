import { aBoolean, aString, checkOptions, describe, isRecord } from '../../errors/bad-input.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { createDecorator, misplaced, missingParentheses, type Decorator } from '../../metadata/decorator.js';
import type { Token } from '../../metadata/dependency.js';
import { MetadataStore, type DecoratorSite } from '../../metadata/metadata-store.js';
import { checkDependency } from '../../metadata/stereotypes.js';
import { beanTraits } from '../definition/bean-decorators.js';
import type { ValueType } from '../config/convert.js';
import { parseTemplate, type Template } from '../config/placeholders.js';

/** What one decorator says about a place that is injected. Several on one place add up. */
export interface InjectionMetadata extends AutowiredOptions {
  readonly kind?: 'bean' | 'value' | 'name';
  readonly token?: Token | readonly [Token];
  readonly template?: Template;
  readonly valueType?: ValueType;
}

/** How a dependency is chosen. */
export interface AutowiredOptions {
  /** With `false`, a missing bean is no error: a field keeps its value, and a setter is not called. */
  required?: boolean;
  /** The same as `@Qualifier`, for an `inject` list. */
  qualifier?: string;
  /** The same as `@Lazy`, for an `inject` list. */
  lazy?: boolean;
}

export const injectionMetadata = new MetadataStore<InjectionMetadata>();
/** Lets the decorators stand in an `inject` list, since standard decorators cannot stand on parameters. */
export const wishByDecorator = new WeakMap<object, InjectionMetadata>();

function addWish(name: string, site: DecoratorSite, wish: InjectionMetadata): void {
  if (site.kind === 'class' || site.isPrivate || (site.isStatic && site.kind !== 'parameter')) {
    throw misplaced(
      name,
      site,
      'it belongs on a parameter, or on a field or setter that is neither static nor #private.',
    );
  }
  injectionMetadata.add(site, wish);
}

function wishDecorator(
  name: string,
  wish: InjectionMetadata,
  apply = (site: DecoratorSite): void => addWish(name, site, wish),
): Decorator {
  const decorator = createDecorator(name, apply);
  wishByDecorator.set(decorator, wish);
  return decorator;
}

/**
 * Injects a bean into a field, a setter or a parameter. `type` is a class, a bean name, or `[Class]` for all
 * of them. It can be left out where `emitDecoratorMetadata` gives it.
 */
export function Autowired(type?: Token | readonly [Token], options?: AutowiredOptions): Decorator;
/** Injects the bean of the emitted type. */
export function Autowired(options: AutowiredOptions): Decorator;
export function Autowired(...args: unknown[]): Decorator {
  if (typeof args[1] === 'string' || args.length > 2) throw missingParentheses('Autowired');
  const [token, options = {}] = (isRecord(args[0]) ? [undefined, args[0]] : args) as [
    InjectionMetadata['token'],
    AutowiredOptions?,
  ];
  // A lone undefined is a class that a circular import has not defined yet.
  if (token !== undefined || (args.length === 1 && args[0] === undefined))
    checkDependency('The type of @Autowired', token);
  checkOptions('@Autowired', options, { required: aBoolean, qualifier: aString, lazy: aBoolean });
  return wishDecorator('Autowired', { kind: 'bean', ...(token !== undefined && { token }), ...options });
}

/** Chooses, among several beans, the one with this name. */
export function Qualifier(name: string): Decorator {
  if (typeof name !== 'string')
    throw new HeddleError('INVALID_OPTION', `@Qualifier needs a bean name, but got ${describe(name)}.`);
  return wishDecorator('Qualifier', { qualifier: name });
}

/**
 * On a class or a `@Bean` method, the bean is not created at start unless another needs it. On an injection,
 * the dependency is looked up when first used, which breaks a cycle.
 */
export function Lazy(): Decorator {
  return wishDecorator('Lazy', { lazy: true }, (site) => {
    if (site.kind === 'class' || site.kind === 'method') beanTraits.add(site, { lazy: true });
    if (site.kind !== 'class' && !(site.kind === 'method' && site.isStatic))
      addWish('Lazy', site, { lazy: true });
  });
}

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
  return wishDecorator('Value', {
    kind: 'value',
    template: parseTemplate(template, 'A @Value'),
    valueType: type as ValueType,
  });
}

/** Injects the bean's own name. */
export function BeanName(): Decorator {
  return wishDecorator('BeanName', { kind: 'name' });
}
