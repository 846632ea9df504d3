import type { AspectSource } from '../aspect/resolve-aspects.js';
import type { Problem } from '../errors/finding.js';
import type { BeanIdentity } from '../metadata/class-info.js';
import type { Class, MemberKey } from '../metadata/classes.js';

// A host is where objects come from: an Inversify container, say. These interfaces are all that the weaver knows of one.

/** One bean of a host, as far as it is known without constructing anything. */
export interface KnownBean {
  readonly identity: BeanIdentity;
  /** The object, if it exists already. */
  readonly instance?: { readonly value: unknown };
  /** The class that will be constructed. Absent where a factory makes the object. */
  readonly type?: Class;
  /** The host will make it as an aspect, and so never weave it. */
  readonly isAspect?: boolean;
  /** Each request or job has an instance of its own. */
  readonly isScoped?: boolean;
  /** Its methods that make other beans, which the host calls without their advice. */
  readonly factoryKeys?: () => readonly MemberKey[];
  /** The life-cycle callbacks that the host calls, without their advice, on an object like `sample`. */
  readonly callbacksOf?: (sample: object) => LifecycleCallback[];
}

export interface LifecycleCallback {
  readonly key: MemberKey;
  readonly runsBeforeWeaving: boolean;
}

/** What the weaver asks of its host. */
export interface Host {
  /** Builds aspect classes, with their dependencies. */
  readonly aspectSource: AspectSource;
  /** The beans that `explain` shows. */
  beans(): KnownBean[];
  /** Runs after the aspects have changed. It throws if they select an object that was handed out untouched. */
  verify(): void;
  /** What the host has found wrong with its beans, for start-up and `explain`. */
  warnings?(): readonly Problem[];
}

/** Takes an object, and gives its woven form, or the object itself if no aspect applies to it. */
export type WeaveFunction = (value: unknown) => unknown;

/** What a host knows about the objects of one binding. */
export interface BindingTraits {
  /** Each has just been constructed, and no other binding holds it. */
  readonly isAlwaysNew?: boolean;
  /**
   * A Proxy would be bypassed, because others hold the object already or call it through its prototype. So it is woven
   * in place if that can work.
   */
  readonly prefersInPlace?: boolean;
  /** The host reads methods off it once, and keeps those functions. */
  readonly keepsMethods?: boolean;
}
