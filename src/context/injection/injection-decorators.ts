import { aBoolean, aString, badArgument, checkOptions, isRecord } from '../../errors/bad-input.js';
import type { Problem } from '../../errors/finding.js';
import {
  checkPlacement,
  createDecorator,
  missingParentheses,
  storingDecorator,
  type Decorator,
  type Placement,
} from '../../metadata/decorator.js';
import type { Token } from '../../metadata/dependency.js';
import { MetadataStore } from '../../metadata/metadata-store.js';
import { checkDependency } from '../../metadata/stereotypes.js';
import type { Environment } from '../config/environment.js';
import { beanTraits } from '../definition/bean-decorators.js';
import type { WiringProblem } from '../definition/problem.js';

/** What one decorator says about an injection point. Several on one point add up. */
export interface InjectionMetadata extends AutowiredOptions {
  readonly kind?: 'bean' | 'value' | 'name';
  readonly token?: Token | readonly [Token];
  readonly readValue?: ValueReader;
}

/**
 * Works out what a `@Value` receives, at start-up. `emitted` is the type that TypeScript emitted for the point.
 * `constant` is called for each instance, so that no two share a list from the configuration.
 */
export type ValueReader = (environment: Environment, emitted: unknown) => ValueAnswer | Promise<ValueAnswer>;

export type ValueAnswer =
  { readonly constant: () => unknown; readonly warnings?: readonly Problem[] } | WiringProblem;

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
export const metadataByDecorator = new WeakMap<object, InjectionMetadata>();

const onInjectionPoint: Placement = [
  'a parameter, or on a field or setter that is neither static nor #private',
  ({ kind, isStatic, isPrivate }) => kind !== 'class' && !isPrivate && (!isStatic || kind === 'parameter'),
];

export function injectionDecorator(name: string, metadata: InjectionMetadata): Decorator {
  const decorator = storingDecorator(name, onInjectionPoint, injectionMetadata, metadata);
  metadataByDecorator.set(decorator, metadata);
  return decorator;
}

/**
 * Injects a bean into a field, a setter or a parameter. `type` is a class, a bean name, or `[Class]` for all
 * of them. It can be left out where `emitDecoratorMetadata` gives it.
 *
 * @example
 * `class Checkout { @Autowired(Orders) orders!: Orders; @Autowired([Gateway]) gateways!: Gateway[]; }`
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
  return injectionDecorator('Autowired', { kind: 'bean', ...(token !== undefined && { token }), ...options });
}

/**
 * Chooses, among several beans, the one with this name.
 *
 * @example
 * `class Checkout { @Autowired(Gateway) @Qualifier('cardGateway') gateway!: Gateway; }`
 */
export function Qualifier(name: string): Decorator {
  if (typeof name !== 'string') throw badArgument('@Qualifier needs a bean name', name);
  return injectionDecorator('Qualifier', { qualifier: name });
}

/**
 * On a class or a `@Bean` method, the bean is not created at start unless another needs it. On an injection,
 * the dependency is looked up when first used, which breaks a cycle.
 *
 * @example
 * `class Invoices { @Autowired(() => Orders) @Lazy() orders!: Orders; }`
 */
export function Lazy(): Decorator {
  const decorator = createDecorator('Lazy', (site) => {
    if (site.kind === 'class' || site.kind === 'method') beanTraits.add(site, { lazy: true });
    if (site.kind === 'class' || (site.kind === 'method' && site.isStatic)) return;
    checkPlacement('Lazy', site, onInjectionPoint);
    injectionMetadata.add(site, { lazy: true });
  });
  metadataByDecorator.set(decorator, { lazy: true });
  return decorator;
}

/**
 * Injects the bean's own name.
 *
 * @example
 * `class Worker { @BeanName() name!: string; }`
 */
export function BeanName(): Decorator {
  return injectionDecorator('BeanName', { kind: 'name' });
}
