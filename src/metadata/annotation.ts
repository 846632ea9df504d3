import {
  aBoolean,
  aFunction,
  anArray,
  anything,
  aString,
  checkOptions,
  describe,
  type Rule,
} from '../errors/bad-input.js';
import { HeddleError } from '../errors/heddle-error.js';
import { takeBuiltCaller } from './build-facts.js';
import { isPlainObject } from './classes.js';
import { otherCopyHint, recordGuard } from './copies.js';
import { createDecorator, misplaced, missingParentheses, type Decorator } from './decorator.js';
import { concatMap } from './lists.js';
import { MetadataStore, type DecoratorSite } from './metadata-store.js';
import { callerFile, packageOfFile } from './packages.js';

/** Any annotation, as pointcuts and lookups take it. `Value` is what its uses carry. */
export interface AnnotationType<Value = unknown> {
  /** The name that expressions and messages use. */
  readonly annotationName: string;
  /** Carries `Value` for the type checker; absent at run time. */
  readonly valueType?: readonly [Value];
}

/** A decorator factory that marks a class or a method, and never changes it. */
export interface Annotation<Value = void> extends AnnotationType<Value> {
  /** Gives the decorator for one use. */
  (...value: undefined extends Value ? [value?: Value] : [value: Value]): Decorator;
}

/** How an annotation behaves. */
export interface AnnotationOptions<Value = unknown> {
  /** Subclasses of a class so marked carry it too. */
  inherited?: boolean;
  /** Its package in expressions. By default, that of the file which creates it. */
  package?: string;
  /** What it also counts as: `Component`, which passes its value on, or `Secured({ … })`, which fixes one. */
  meta?: readonly (AnnotationType | Decorator)[];
  /** Where it may stand; by default on both. A field that holds a function is a `'method'`. */
  targets?: readonly ('class' | 'method')[];
  /** Refuses a bean on which a method so marked has no advisor that `handles` this annotation. */
  required?: boolean;
  /** What a use gets for each property that it leaves out. Where the value is no object, the value of a bare use. */
  defaults?: Partial<Value>;
  /** Runs at each use, and throws to refuse the value. */
  validate?: (value: Value) => void;
}

/** What Heddle knows about one annotation, such as `Service`. */
export interface AnnotationDefinition {
  readonly annotation: AnnotationType;
  readonly name: string;
  readonly inherited: boolean;
  readonly required: boolean;
  packageName(): string;
  /** What writing the annotation with this value amounts to: the annotation itself, then its meta-annotations. */
  expand(value: unknown): AnnotationUse[];
  /** Runs wherever the annotation is applied, also as a meta-annotation. Only Heddle's own annotations have it. */
  readonly onUse?: (site: DecoratorSite, value: unknown) => void;
}

/** One annotation on one class or method, such as `@Service('orders')` on `Orders`. */
export interface AnnotationUse {
  readonly definition: AnnotationDefinition;
  readonly value: unknown;
  /** Implied by a meta-annotation rather than written. */
  readonly implied: boolean;
}

export const annotationUses = new MetadataStore<readonly AnnotationUse[]>();
const definitions = new WeakMap<object, AnnotationDefinition>();
const usesByDecorator = new WeakMap<object, readonly AnnotationUse[]>();

export function isAnnotation(value: unknown): value is AnnotationType {
  return definitions.has(value as object);
}

export function definitionOf(annotation: unknown, where: string): AnnotationDefinition {
  const definition = definitions.get(annotation as object);
  if (definition !== undefined) return definition;
  const called = usesByDecorator.get(annotation as object)?.[0]?.definition.name;
  throw new HeddleError(
    'INVALID_ANNOTATION',
    called === undefined
      ? `${where} needs an annotation made by createAnnotation, but got ${describe(annotation)}.${otherCopyHint()}`
      : `${where} needs the annotation itself: write ${called}, not ${called}().`,
  );
}

const someTargets: Rule = [
  "a list of 'class' and 'method'",
  (value) =>
    Array.isArray(value) && value.length > 0 && value.every((one) => one === 'class' || one === 'method'),
];

/**
 * Makes an annotation that has a default for every required part of its value, so a use may leave out any.
 *
 * @example
 * const Log = createAnnotation<{ level: string }>('Log', { defaults: { level: 'info' } });
 */
export function createAnnotation<Value>(
  name: string,
  options: AnnotationOptions<Value> & { defaults: Value },
): AnnotationType<Value> & ((value?: Partial<Value>) => Decorator);
/**
 * Makes an annotation. Its value may be left out if `Value` has no required part.
 *
 * @example
 * const Audited = createAnnotation<{ action: string }>('Audited');
 */
export function createAnnotation<Value = void>(
  name: string,
  options?: AnnotationOptions<Value>,
): Annotation<Record<never, never> extends Value ? Value | undefined : Value>;
export function createAnnotation<Value>(
  name: string,
  options: AnnotationOptions<Value> = {},
): AnnotationType {
  if (typeof name !== 'string' || name === '') {
    throw new HeddleError('INVALID_ANNOTATION', `createAnnotation needs a name, but got ${describe(name)}.`);
  }
  checkOptions(`createAnnotation('${name}')`, options, {
    inherited: aBoolean,
    package: aString,
    meta: anArray,
    targets: someTargets,
    required: aBoolean,
    defaults: anything,
    validate: aFunction,
  });
  const file =
    takeBuiltCaller() ?? (options.package === undefined ? callerFile(createAnnotation) : undefined);
  return defineAnnotation(name, options, { file });
}

/** `createAnnotation` without the checks. `file` gives the package where `options` does not. */
export function defineAnnotation<Value>(
  name: string,
  options: AnnotationOptions<Value>,
  { file, onUse }: { file?: string; onUse?: AnnotationDefinition['onUse'] },
): AnnotationType<Value> & ((...args: unknown[]) => Decorator) {
  const { targets = ['class', 'method'], validate } = options;
  const metas = (options.meta ?? []).map((meta): ((value: unknown) => readonly AnnotationUse[]) => {
    const fixed = usesByDecorator.get(meta);
    if (fixed !== undefined) return () => fixed;
    const metaDefinition = definitionOf(meta, `The "meta" option of @${name}`);
    return (value) => metaDefinition.expand(value);
  });

  const annotation = Object.assign(
    (...args: unknown[]): Decorator => {
      if (args.length > 1) throw missingParentheses(name);
      const uses = definition.expand(args[0]);
      const decorator = createDecorator(name, (site) => {
        checkSite(name, targets, site);
        for (const use of uses) use.definition.onUse?.(site, use.value);
        annotationUses.add(site, uses);
        if (uses.some((use) => use.definition.required)) recordGuard(site.owner);
      });
      usesByDecorator.set(decorator, uses);
      return decorator;
    },
    { annotationName: name, toString: () => name },
  );
  const definition: AnnotationDefinition = {
    annotation,
    name,
    inherited: options.inherited ?? false,
    required: options.required ?? false,
    onUse,
    packageName: () => options.package ?? packageOfFile(file),
    expand(given) {
      const value = withDefaults(given, options.defaults);
      validate?.(value as Value);
      const implied = concatMap(metas, (meta) => meta(value)).map((use) => ({ ...use, implied: true }));
      return [{ definition, value, implied: false }].concat(implied);
    },
  };
  Object.defineProperty(annotation, 'name', { value: name });
  definitions.set(annotation, definition);
  return annotation;
}

function checkSite(name: string, targets: readonly string[], site: DecoratorSite): void {
  const isMember = site.kind === 'method' || site.kind === 'field';
  const refuse = (what: string): never => {
    throw misplaced(name, site, `advice never runs on ${what}. Move it to an ordinary instance method.`);
  };
  if (site.kind === 'accessor') refuse('an accessor');
  if (site.isPrivate) refuse('a #private member');
  if (isMember && site.isStatic) refuse('a static member');
  if (!targets.includes(isMember ? 'method' : site.kind)) {
    throw misplaced(name, site, `it belongs on a ${targets.join(' or a ')}.`);
  }
}

/** The value of one use of an annotation. Only object literals are merged, and `undefined` counts as left out. */
function withDefaults(given: unknown, defaults: unknown): unknown {
  if (!isPlainObject(defaults)) return given === undefined ? defaults : given;
  if (given !== undefined && !isPlainObject(given)) return given;
  const value = { ...defaults, ...given };
  for (const key of Object.keys(defaults)) if (value[key] === undefined) value[key] = defaults[key];
  return value;
}
