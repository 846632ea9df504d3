import * as nestCommon from '@nestjs/common';
import * as nestCore from '@nestjs/core';
import { constructAspect, isAdvice, needsDependencies } from '../../aspect/resolve-aspects.js';
import { problemsOf } from '../../diagnosis/findings.js';
import { survey } from '../../diagnosis/survey.js';
import { guardsOf, refuseGuardsLostInBundle, unusedAdvice } from '../../diagnosis/unused-advice.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { classChain, classOf, instancePrototype, prototypeOf, type Class } from '../../metadata/classes.js';
import { isRequired } from '../../plan/method-plan.js';
import { isProxy } from '../../platform/index.js';
import { isObject } from '../../weaving/classify.js';
import type { BindingTraits, Host, KnownBean } from '../../weaving/host.js';
import type { WeaverOptions } from '../../weaving/options.js';
import { AspectWeaver } from '../../weaving/weaver.js';
import { isWoven } from '../../weaving/woven.js';
import { isCalledThroughPrototype, usesForwardRef } from './decorators.js';
import { changedNest, type NestListener } from './patch.js';
import { disableMethods, failingPrototype, isRefusedBean, refusedBean } from './refused-bean.js';

const nestExports = new Set<unknown>([...Object.values(nestCore), ...Object.values(nestCommon)]);

/** What the host needs to know of a class, worked out once. */
interface ClassFacts extends BindingTraits {
  /** One of Nest's own classes, and not a subclass that the application wrote. */
  readonly isNestsOwn: boolean;
  readonly isCalledThroughPrototype: boolean;
}

const factsByClass = new WeakMap<Class, ClassFacts>();

function factsOf(type: Class = Object): ClassFacts {
  let facts = factsByClass.get(type);
  if (facts === undefined) {
    const throughPrototype = isCalledThroughPrototype(type);
    facts = {
      // Each module has a nameless subclass of ModuleRef.
      isNestsOwn: nestExports.has(classChain(instancePrototype(type)).find(({ name }) => name !== '')),
      isCalledThroughPrototype: throughPrototype,
      prefersInPlace: throughPrototype || usesForwardRef(type),
      // Nest reads each handler at start-up.
      keepsMethods: true,
    };
    factsByClass.set(type, facts);
  }
  return facts;
}

/** Weaves the objects of the NestJS applications that have one instrument. */
export class NestHost implements Host, NestListener {
  readonly weaver: AspectWeaver;
  readonly #latestByClass = new WeakMap<Class, WeakRef<object>>();
  /** The classes of all providers, so that those with no instance yet are checked at start-up too. */
  readonly #providedClasses = new Set<Class>();
  /** Each placeholder that was woven, with the prototype that it had. */
  readonly #placeholders = new WeakMap<object, object | null>();
  readonly #shared = new WeakSet<object>();

  constructor(options: WeaverOptions) {
    this.weaver = new AspectWeaver(this, options);
    this.weaver.use(options.aspects ?? []);
  }

  /** An aspect class that is a provider too is built by Nest, with its dependencies. Any other must need none. */
  aspectSource = (type: Class<object>): (() => object) => {
    const build = needsDependencies(type) ? undefined : constructAspect(type);
    return () => {
      const aspect = this.#latestByClass.get(type)?.deref() ?? build?.();
      if (aspect !== undefined) return aspect;
      throw new HeddleError(
        'ASPECT_UNAVAILABLE',
        `The aspect ${type.name} has dependencies, and Nest has not built it. List it in a module's providers, or pass an instance. ` +
          'If it is listed, a constructor or factory has called an advised method too early: inject the aspect there.',
      );
    };
  };

  beans(): KnownBean[] {
    const seen = this.weaver.beansSeen();
    const seenClasses = new Set(seen.map(({ type }) => type));
    const others = [...this.#providedClasses].filter((type) => !seenClasses.has(type));
    return [...seen, ...others.map((type) => ({ identity: {}, type }))];
  }

  /** It cannot tell a singleton from any other object, so the weaver's warning of untouched instances must do. */
  verify(): void {}

  weave(instance: unknown, madeBy?: Class): unknown {
    if (!isObject(instance) || isRefusedBean(instance)) return instance;
    const type = classOf(instance);
    const facts = factsOf(type);
    if (facts.isNestsOwn) return instance;
    // Under `forwardRef`, Nest copies the constructed instance into its placeholder, which is now woven in full.
    if (this.#placeholders.has(instance))
      Reflect.setPrototypeOf(instance, this.#placeholders.get(instance) ?? null);
    this.#placeholders.delete(instance);
    if (type !== undefined) this.#latestByClass.set(type, new WeakRef(instance));
    const isShared = this.#shared.has(instance);
    try {
      // Every application has a Reflector. One of another copy of Nest shows that the patch is on the wrong copy.
      if (type?.name === 'Reflector' && 'getAllAndOverride' in instance)
        throw changedNest('the application runs on another copy of it than Heddle has loaded');
      const identity = type === undefined && isProxy(instance) ? { boundAs: madeBy } : undefined;
      const traits = isShared ? { ...facts, prefersInPlace: true } : facts;
      const woven = this.weaver.objects.weave(instance, identity, traits);
      if (woven !== instance && (isShared || facts.isCalledThroughPrototype)) this.#objectToProxy(instance);
      return woven;
    } catch (error) {
      if (isShared || facts.prefersInPlace) disableMethods(instance, error);
      return refusedBean(instance, error);
    }
  }

  onShared(instance: unknown): void {
    if (isObject(instance)) this.#shared.add(instance);
  }

  onPlaceholder(placeholder: object): void {
    const type = classOf(placeholder);
    if (type === undefined || factsOf(type).isNestsOwn) return;
    this.#providedClasses.add(type);
    // Nest takes the handlers of a request-scoped resolver from this object's prototype.
    if (factsOf(type).isCalledThroughPrototype) this.onPlaceholderInjected(placeholder);
  }

  onPlaceholderInjected(placeholder: object): void {
    const facts = factsOf(classOf(placeholder));
    if (facts.isNestsOwn || isWoven(placeholder) || this.#placeholders.has(placeholder)) return;
    const prototype = prototypeOf(placeholder);
    this.#placeholders.set(placeholder, prototype);
    try {
      this.weaver.objects.weaveBlank(placeholder, facts);
    } catch (error) {
      Reflect.setPrototypeOf(placeholder, failingPrototype(prototype, error));
    }
  }

  onStart(): void {
    const surveyed = survey(this.weaver);
    refuseGuardsLostInBundle(surveyed);
    // Other advice may be meant for a lazy module. A guard that covers nothing is always worth a word.
    this.weaver.warnings.give(...unusedAdvice({ ...surveyed, ownParts: guardsOf(surveyed) }));
    this.weaver.warnings.review(problemsOf(surveyed), false);
  }

  onTooLate(): void {
    const message =
      'The instrument was given to an application whose providers had been made already, so they have no advice. ' +
      'Give it where they are made: to NestFactory, or as in Test.createTestingModule(metadata, { instrument }).';
    if (this.weaver.parts.filter(isAdvice).some(isRequired))
      throw new HeddleError('LATE_INSTRUMENT', message);
    this.weaver.warnings.give({ code: 'LATE_INSTRUMENT', message });
  }

  /** The instance could get only a Proxy, which some of its callers go round. */
  #objectToProxy(instance: object): void {
    const plan = this.weaver.planFor(instance, {});
    if (!plan?.isAdvised) return;
    const message =
      `Cannot weave ${plan.type.name} in place, and Nest calls it past a Proxy, so its advice would be skipped. ` +
      'It must not be frozen, sealed or a Proxy, and each of its annotated fields must hold a function once it is constructed.';
    if (plan.isGuarded) throw new HeddleError('CANNOT_WEAVE_IN_PLACE', message);
    this.weaver.warnings.give({ code: 'CANNOT_WEAVE_IN_PLACE', message });
  }
}
