import { anArray, aNumber, aString, checkOptions, describe, isRecord } from '../errors/bad-input.js';
import { HeddleError } from '../errors/heddle-error.js';
import { createAnnotation, defineAnnotation, definitionOf, type Annotation } from './annotation.js';
import { missingParentheses } from './decorator.js';
import { isToken, makeInjectable, type Dependency } from './dependency.js';
import { noteMarkedClass } from './packages.js';

/** What a stereotype can say besides the bean's name. */
export interface ComponentOptions {
  /** The bean name. */
  name?: string;
  /** The constructor's dependencies, in order. Needs no emitted metadata and no parameter decorators. */
  inject?: readonly Dependency[];
  /** The bean's place in an injected list: lower comes first. */
  order?: number;
}

/** Marks a class as a component, with an optional bean name or options, and makes it injectable. */
export type Stereotype = Annotation<string | ComponentOptions | undefined>;

/** Reads the value of any stereotype. A custom stereotype may have options of its own, which are ignored. */
export function componentOptions(value: unknown): ComponentOptions {
  if (!isRecord(value)) return typeof value === 'string' && value !== '' ? { name: value } : {};
  return {
    name: typeof value.name === 'string' ? value.name : undefined,
    inject: Array.isArray(value.inject) ? (value.inject as Dependency[]) : undefined,
    order: typeof value.order === 'number' ? value.order : undefined,
  };
}

function checkStereotypeValue(name: string, value: unknown): void {
  if (typeof value === 'function') throw missingParentheses(name);
  if (value === undefined || typeof value === 'string') return;
  checkOptions(`@${name}`, value, { name: aString, inject: anArray, order: aNumber });
}

/**
 * The stereotype that every other counts as, as does Inversify's `@injectable()`.
 *
 * @example
 * `@Component('clock') class SystemClock {}`
 */
export const Component: Stereotype = defineAnnotation<string | ComponentOptions>(
  'Component',
  {
    package: 'heddle',
    targets: ['class'],
    // A custom stereotype passes on a value of any shape. Only a function is certainly wrong: it is the class.
    validate(value) {
      if (typeof value === 'function') throw missingParentheses('Component');
    },
  },
  {
    onUse({ type, label, owner }, value) {
      const { inject } = componentOptions(value);
      inject?.forEach((dependency, index) => checkDependency(`inject[${index}] of ${label}`, dependency));
      if (type === undefined) return;
      makeInjectable(type, inject);
      noteMarkedClass(type, label, owner);
    },
  },
);

export const componentDefinition = definitionOf(Component, 'Component');

export function checkDependency(where: string, dependency: unknown): void {
  const token: unknown = Array.isArray(dependency) && dependency.length === 1 ? dependency[0] : dependency;
  if (isToken(token)) return;
  throw new HeddleError(
    'INVALID_OPTION',
    `${where} must be a class, a name or a symbol, but is ${describe(token)}. For a class that is defined later, write () => TheClass.`,
  );
}

export function stereotype(name: string): Stereotype {
  return createAnnotation<string | ComponentOptions>(name, {
    package: 'heddle',
    targets: ['class'],
    meta: [Component],
    validate: (value) => checkStereotypeValue(name, value),
  });
}

/**
 * A component that holds business logic.
 *
 * @example
 * `@Service({ inject: [OrderStore] }) class Orders { constructor(private readonly store: OrderStore) {} }`
 */
export const Service: Stereotype = stereotype('Service');
/**
 * A component that stores and finds data.
 *
 * @example
 * `@Repository() class OrderStore {}`
 */
export const Repository: Stereotype = stereotype('Repository');
/**
 * A component that answers requests.
 *
 * @example
 * `@Controller() class OrderController {}`
 */
export const Controller: Stereotype = stereotype('Controller');
