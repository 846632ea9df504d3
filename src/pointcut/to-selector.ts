import { describe, isRecord } from '../errors/bad-input.js';
import type { HeddleError } from '../errors/heddle-error.js';
import { isAnnotation } from '../metadata/annotation.js';
import { isClassSyntax } from '../metadata/classes.js';
import { isDecorator } from '../metadata/decorator.js';
import type { ClassFilter, MethodMatcher } from './contracts.js';
import { parseExpression, type ExpressionScope } from './expression/parser.js';
import { detailsOf, invalidPointcut, quote } from './ready.js';
import type { MethodTest, Selector } from './selector.js';

/** What stands behind a `ComposablePointcut`: its selector, and the code that built it. */
export interface CompiledPointcut {
  readonly selector: Selector;
  readonly code: string;
}

const compiledPointcuts = new WeakMap<object, CompiledPointcut>();

/** The selector is kept here and not on the pointcut, so that it stays out of the public API. */
export function setCompiled(pointcut: object, compiled: CompiledPointcut): void {
  compiledPointcuts.set(pointcut, compiled);
}

export function compiledOf(pointcut: unknown): CompiledPointcut | undefined {
  return compiledPointcuts.get(pointcut as object);
}

/** The code that would build the pointcut, as `toString` shows it. */
export function printAsCode(pointcut: unknown, selector: Selector): string {
  return typeof pointcut === 'string' ? quote(pointcut) : (compiledOf(pointcut)?.code ?? selector.text);
}

/** The selector of an advisor or an introduction, whose pointcut has been checked already. */
export function selectorOf({ pointcut }: { readonly pointcut: unknown }): Selector {
  return toSelector(pointcut, 'An aspect');
}

/** Checks anything that was passed as a pointcut. `where` names the receiver in errors. */
export function toSelector(pointcut: unknown, where: string, scope?: ExpressionScope): Selector {
  if (typeof pointcut === 'string') return parseExpression([pointcut], scope);
  if (typeof pointcut === 'function') return fromFunction(pointcut as ClassFilter['matches'], where);
  const known = compiledOf(pointcut);
  if (known !== undefined) return known.selector;
  if (!isRecord(pointcut)) throw notAPointcut(where, pointcut);
  if ('classFilter' in pointcut || 'methodMatcher' in pointcut) {
    const filter = asClassFilter(pointcut.classFilter, where);
    return fromParts(pointcut, filter, asMatcher(pointcut.methodMatcher, where));
  }
  if (typeof pointcut.matches !== 'function') throw notAPointcut(where, pointcut);
  const isMatcher = 'isRuntime' in pointcut || 'matchesArgs' in pointcut || pointcut.matches.length > 1;
  return isMatcher
    ? fromParts(pointcut, undefined, asMatcher(pointcut, where))
    : fromParts(pointcut, asClassFilter(pointcut, where));
}

function notAPointcut(where: string, value: unknown): HeddleError {
  return invalidPointcut(
    `${where} needs a pointcut, a class filter, a method matcher or an expression, but got ${describe(value)}.`,
  );
}

function fromFunction(filter: ClassFilter['matches'], where: string): Selector {
  const { name } = filter;
  if (isAnnotation(filter) || isDecorator(filter)) {
    const annotation = isAnnotation(filter) ? name : 'TheAnnotation';
    throw invalidPointcut(
      `${where} got ${isAnnotation(filter) ? `the annotation ${name}` : 'a decorator'}, which is no pointcut. ` +
        `Use new AnnotationClassFilter(${annotation}) or new AnnotationMethodMatcher(${annotation}).`,
    );
  }
  if (isClassSyntax(filter)) {
    throw invalidPointcut(
      `${where} got the class ${name}, which is no pointcut. Use new RootClassFilter(${name}) or methodsOf(${name}).`,
    );
  }
  if (filter.length > 1) {
    throw invalidPointcut(
      `${where} got a function of ${filter.length} parameters, but a function is a class filter and gets only the class. ` +
        'To pick methods, pass { isRuntime: false, matches(method, type) }.',
    );
  }
  const text = name || String(filter).replace(/\s+/g, ' ');
  return { text, forClass: (type) => checked(filter(type), text, type.name) };
}

function asClassFilter(value: unknown, where: string): ClassFilter {
  if (isRecord(value) && typeof value.matches === 'function') return value as unknown as ClassFilter;
  throw invalidPointcut(
    `${where}: a pointcut's classFilter needs a matches(type) method, but is ${describe(value)}.`,
  );
}

function asMatcher(value: unknown, where: string): MethodMatcher {
  if (!isRecord(value) || typeof value.matches !== 'function') {
    throw invalidPointcut(
      `${where}: a method matcher needs a matches(method, type) method, but is ${describe(value)}.`,
    );
  }
  if (typeof value.isRuntime !== 'boolean') {
    throw invalidPointcut(
      `${where}: the method matcher lacks isRuntime. Add isRuntime: false, or true if it has matchesArgs.`,
    );
  }
  if (value.isRuntime && typeof value.matchesArgs !== 'function') {
    throw invalidPointcut(
      `${where}: a method matcher with isRuntime: true needs matchesArgs(method, type, args).`,
    );
  }
  return value as MethodMatcher;
}

function fromParts(source: object, filter?: ClassFilter, matcher?: MethodMatcher): Selector {
  const half = filter ? 'class filter' : 'method matcher';
  const kind = filter && matcher ? 'pointcut' : half;
  const details = detailsOf(source) ?? { text: printed(source) ?? `<custom ${kind}>` };
  const { text } = details;
  return {
    ...details,
    forClass(type): boolean | MethodTest {
      if (filter !== undefined && !checked(filter.matches(type), text, type.name)) return false;
      if (matcher === undefined) return true;
      return (method) => {
        if (!checked(matcher.matches(method, type), text, type.name)) return false;
        return (
          !matcher.isRuntime || ((args) => checked(matcher.matchesArgs(method, type, args), text, type.name))
        );
      };
    },
  };
}

function printed(source: { toString?: () => string; constructor?: { name: string } }): string | undefined {
  const text = source.toString?.();
  if (text !== undefined && !text.startsWith('[object ')) return text;
  const name = source.constructor?.name;
  return name && name !== 'Object' ? `new ${name}()` : undefined;
}

// A promise or a forgotten `return` would otherwise count as yes or no without anyone noticing.
function checked(answer: unknown, text: string, typeName: string): boolean {
  if (typeof answer === 'boolean') return answer;
  const got = answer === undefined ? 'undefined' : describe(answer);
  throw invalidPointcut(
    `The pointcut ${text} answered ${got} for ${typeName}. It must return true or false, synchronously.`,
  );
}
