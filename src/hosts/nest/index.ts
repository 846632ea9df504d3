import * as nestCommon from '@nestjs/common';
import * as nestCore from '@nestjs/core';
import { constructAspect, needsDependencies, type AspectSource } from '../../aspect/resolve-aspects.js';
import { checkOptions } from '../../errors/bad-input.js';
import { HeddleError } from '../../errors/heddle-error.js';
import {
  constructorOf,
  instancePrototype,
  prototypeChain,
  prototypeOf,
  type Class,
} from '../../metadata/classes.js';
import { sourceOf } from '../../metadata/source.js';
import { weaverRules, type Weaver, type WeaverOptions } from '../../weaving/options.js';
import { standaloneWeaver } from '../standalone.js';
import { usesForwardRef } from './decorators.js';
import { disableMethods, refusedBean } from './refused-bean.js';

/** The value for the option `instrument` of `NestFactory`. */
export interface AopInstrument {
  /** Nest calls this with each instance that it makes or is given, and uses what it returns. */
  readonly instanceDecorator: (instance: unknown) => unknown;
  /** Adds and removes aspects. `explain` takes it, or the whole instrument. */
  readonly weaver: Weaver;
}

/**
 * Weaves the providers, controllers and enhancers of a NestJS application. Nest's own objects are left alone.
 *
 * @example
 * const app = await NestFactory.create(AppModule, { instrument: aopInstrument({ aspects: [sentryTracing()] }) });
 */
export function aopInstrument(options: WeaverOptions = {}): AopInstrument {
  checkOptions('aopInstrument', options, weaverRules);
  refuseOlderNest();
  const latestByPrototype = new WeakMap<object, WeakRef<object>>();
  const providerOf = (type: Class): object | undefined =>
    latestByPrototype.get(instancePrototype(type))?.deref();
  const weaver = standaloneWeaver(options, aspectsAmongProviders(providerOf));

  function instanceDecorator(instance: unknown): unknown {
    if (typeof instance !== 'object' || instance === null || isNestsOwn(instance)) return instance;
    latestByPrototype.set(prototypeOf(instance) ?? Object.prototype, new WeakRef(instance));
    try {
      return weaver.weave(instance, {}, { prefersInPlace: usesForwardRef(classesOf(instance)[0]) });
    } catch (error) {
      if (usesForwardRef(classesOf(instance)[0])) disableMethods(instance, error);
      return refusedBean(instance, error);
    }
  }
  return { instanceDecorator, weaver: weaver.handle };
}

/** An older Nest would ignore the option, and every guard with it. Nest exports no version, so its source is read. */
function refuseOlderNest(): void {
  if (sourceOf(nestCore.NestFactory.constructor).includes('instrument')) return;
  throw new HeddleError(
    'UNSUPPORTED_NEST',
    'This version of NestJS has no option "instrument", so no advice would run. Upgrade @nestjs/core to 11.1.4 or later.',
  );
}

const nestExports = new Set<unknown>([...Object.values(nestCore), ...Object.values(nestCommon)]);

/** An instance of one of Nest's classes, and not of a subclass that the application wrote. */
function isNestsOwn(instance: object): boolean {
  // Each module has a nameless subclass of ModuleRef.
  return nestExports.has(classesOf(instance).find((type) => type.name !== ''));
}

function classesOf(instance: object): Class[] {
  return prototypeChain(prototypeOf(instance)).flatMap((level) => constructorOf(level) ?? []);
}

/** An aspect class that is a provider too is built by Nest, with its dependencies. Any other must need none. */
function aspectsAmongProviders(providerOf: (type: Class) => object | undefined): AspectSource {
  return (type) => {
    const build = needsDependencies(type) ? undefined : constructAspect(type);
    return () => {
      const aspect = providerOf(type) ?? build?.();
      if (aspect !== undefined) return aspect;
      throw new HeddleError(
        'ASPECT_UNAVAILABLE',
        `The aspect ${type.name} has dependencies, and Nest has not built it. List it in a module's providers, or pass an instance. ` +
          'If it is listed, a constructor or factory has called an advised method too early: inject the aspect there.',
      );
    };
  };
}
