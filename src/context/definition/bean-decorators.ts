import {
  aBoolean,
  anArray,
  aNumber,
  aString,
  badArgument,
  checkOptions,
  isRecord,
} from '../../errors/bad-input.js';
import { aClass, isClass, type Class } from '../../metadata/classes.js';
import {
  missingParentheses,
  storingDecorator,
  type Decorator,
  type Placement,
} from '../../metadata/decorator.js';
import { MetadataStore } from '../../metadata/metadata-store.js';
import {
  checkDependency,
  stereotype,
  type ComponentOptions,
  type Stereotype,
} from '../../metadata/stereotypes.js';
import { isProfileName } from '../config/environment.js';

/** What `@Bean` can say. */
export interface BeanOptions extends ComponentOptions {
  /** The class that it is found by. Needed unless an emitted return type gives it, which a `Promise` does not. */
  type?: Class;
  /** The name of the product's method to call when the application closes. */
  destroy?: string;
}

/** When a bean starts and stops. */
export interface LifecycleOptions {
  /** Lower phases start first and stop last. The default is 0. */
  phase?: number;
  /** With `false`, it starts only on `application.start()`. */
  autoStart?: boolean;
}

export type ScopeName = 'singleton' | 'transient' | 'request' | 'scoped';

/** What one decorator says about a class or a `@Bean` method. */
export interface Trait {
  readonly bean?: BeanOptions;
  readonly makesAspects?: boolean;
  readonly primary?: boolean;
  readonly lazy?: boolean;
  readonly scope?: ScopeName;
  readonly profiles?: readonly string[];
  readonly lifecycle?: LifecycleOptions;
}

export const beanTraits = new MetadataStore<Trait>();
export const callbacks = new MetadataStore<'postConstruct' | 'preDestroy'>();

const onBean: Placement = [
  'a class or a @Bean method',
  ({ kind, isPrivate }) => (kind === 'class' || kind === 'method') && !isPrivate,
];
const onFactory: Placement = [
  'a method that is not #private',
  (site) => site.kind === 'method' && !site.isPrivate,
];
const onCallback: Placement = [
  'an instance method that exists and is not #private',
  ({ kind, isStatic, isPrivate }) => kind === 'method' && !isStatic && !isPrivate,
];

/**
 * A component whose `@Bean` methods make further beans.
 *
 * @example
 * `@Configuration() class Database { @Bean(Pool, { destroy: 'end' }) pool() { return new Pool(); } }`
 */
export const Configuration: Stereotype = stereotype('Configuration');

/**
 * Makes a bean of what a method returns: sync, async or static. It is named after the method.
 *
 * @example
 * `@Bean(Pool, { destroy: 'end' }) pool() { return new Pool(); }`
 */
export function Bean(nameOrType?: string | Class, options?: BeanOptions): Decorator;
/** Makes a bean of what a method returns. */
export function Bean(options: BeanOptions): Decorator;
export function Bean(...args: unknown[]): Decorator {
  return storingDecorator('Bean', onFactory, beanTraits, { bean: beanOptions('Bean', args) });
}

/**
 * A `@Bean` whose method returns an aspect, or a list of them, which the application then uses. The method can have
 * beans and configuration injected, and other beans can have the aspect injected by the method's name.
 *
 * @example
 * `@AspectBean({ inject: [Pool] }) tx(pool: Pool) { return transactions({ manager: pgManager(pool) }); }`
 */
export function AspectBean(nameOrType?: string | Class, options?: BeanOptions): Decorator;
/** A `@Bean` whose method returns an aspect, or a list of them, which the application then uses. */
export function AspectBean(options: BeanOptions): Decorator;
export function AspectBean(...args: unknown[]): Decorator {
  const bean = beanOptions('AspectBean', args);
  return storingDecorator('AspectBean', onFactory, beanTraits, { bean, makesAspects: true });
}

function beanOptions(name: string, args: readonly unknown[]): BeanOptions {
  const [first, second = {}] = args;
  if (typeof second === 'string' || args.length > 2) throw missingParentheses(name);
  const options = (isRecord(first) ? first : second) as BeanOptions;
  checkOptions(`@${name}`, options, {
    name: aString,
    type: aClass,
    inject: anArray,
    order: aNumber,
    destroy: aString,
  });
  if (args.length > 0 && !isRecord(first) && typeof first !== 'string' && !isClass(first))
    throw badArgument(`@${name} takes a name, a class or options`, first);
  options.inject?.forEach((dependency, index) =>
    checkDependency(`inject[${index}] of ${name === 'Bean' ? 'a' : 'an'} @${name}`, dependency),
  );
  return {
    ...options,
    ...(typeof first === 'string' && { name: first }),
    ...(isClass(first) && { type: first }),
  };
}

/**
 * Prefers this bean when several fit and no `@Qualifier` chooses.
 *
 * @example
 * `@Service() @Primary() class CardGateway extends Gateway {}`
 */
export function Primary(): Decorator {
  return storingDecorator('Primary', onBean, beanTraits, { primary: true });
}

export function scopeNamed(name: unknown): ScopeName | undefined {
  const lowered = typeof name === 'string' ? name.toLowerCase().replace('prototype', 'transient') : '';
  return (['singleton', 'transient', 'request', 'scoped'] as const).find((scope) => scope === lowered);
}

/**
 * `'transient'` (Spring's `'prototype'`) gives a new instance each time, and `'scoped'` one for each `runInScope` or
 * HTTP request. `'request'` is Inversify's: one for each `get`, which has nothing to do with HTTP.
 *
 * @example
 * `@Service() @Scope('scoped') class CurrentUser {}`
 */
export function Scope(name: 'singleton' | 'transient' | 'prototype' | 'request' | 'scoped'): Decorator {
  const scope = scopeNamed(name);
  if (scope === undefined)
    throw badArgument("@Scope takes 'singleton', 'transient', 'scoped' or 'request'", name);
  return storingDecorator('Scope', onBean, beanTraits, { scope });
}

/**
 * Keeps a bean only if one of these holds: `'dev'` for an active profile, `'!prod'` for an inactive one.
 *
 * @example
 * `@Service() @Profile('!prod') class FakeGateway extends Gateway {}`
 */
export function Profile(...profiles: string[]): Decorator {
  for (const profile of profiles.length > 0 ? profiles : [undefined]) {
    if (typeof profile === 'string' && isProfileName(profile.replace(/^!/, ''))) continue;
    throw badArgument("@Profile takes names such as 'dev' or '!prod', one per argument", profile);
  }
  return storingDecorator('Profile', onBean, beanTraits, { profiles });
}

/**
 * Has the bean's `start()` called once all singletons exist, and its `stop()` when the application closes.
 *
 * @example
 * `@Component() @Lifecycle({ phase: 1 }) class Consumer { async start() {} async stop() {} }`
 */
export function Lifecycle(options: LifecycleOptions = {}): Decorator {
  if (typeof options === 'function') throw missingParentheses('Lifecycle');
  checkOptions('@Lifecycle', options, { phase: aNumber, autoStart: aBoolean });
  return storingDecorator('Lifecycle', onBean, beanTraits, { lifecycle: options });
}

/**
 * Runs a method, sync or async, once the bean has its dependencies and before it is woven.
 *
 * @example
 * `class Rates { @PostConstruct() async load() {} }`
 */
export function PostConstruct(...none: []): Decorator {
  if (none.length > 0) throw missingParentheses('PostConstruct');
  return storingDecorator('PostConstruct', onCallback, callbacks, 'postConstruct');
}

/**
 * Runs a method, sync or async, when the application closes or the bean's scope ends, after those of its dependents.
 *
 * @example
 * `class Outbox { @PreDestroy() async flush() {} }`
 */
export function PreDestroy(...none: []): Decorator {
  if (none.length > 0) throw missingParentheses('PreDestroy');
  return storingDecorator('PreDestroy', onCallback, callbacks, 'preDestroy');
}
