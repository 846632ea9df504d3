import type { Container } from 'inversify';
import { badArgument, checkOptions, isRecord } from '../../errors/bad-input.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { weaverRules, type Weaver, type WeaverOptions } from '../../weaving/options.js';
import { hasLoadedV6 } from './decorators.js';
import { unsupportedInversify, type ContainerHook } from './hook.js';
import { InversifyHost, type BeanDeclarations } from './inversify-host.js';
import { PluginHook } from './plugin-hook.js';
import { V6Hook } from './v6-hook.js';
import { isV6Container } from './v6-internals.js';

/** A `Container` of Inversify 6, 7 or 8, or an `interfaces.Container` of Inversify 6. */
export interface InversifyContainer {
  /** Adds a binding. */
  bind(id: never): unknown;
  /** Resolves a binding. */
  get(id: never): unknown;
  /** Saves the bindings, for `restore`. */
  snapshot(): void;
}

/** How the middleware weaves. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- an interface, which users may extend
export interface MiddlewareOptions extends WeaverOptions {}

const otherInversify = {
  code: 'DUPLICATE_INVERSIFY',
  message:
    "This container comes from another major version of Inversify than the one that Heddle has loaded, so its @injectable() classes do not count as components. See `npm ls inversify`, and install the container's version beside Heddle.",
};

const withMiddleware = new WeakSet<object>();

/**
 * Sends every binding that the container resolves through the aspects, dependencies included.
 * Call it before anything is resolved.
 *
 * @example
 * const weaver = applyAopMiddleware(container, { aspects: [sentryTracing()] });
 */
export function applyAopMiddleware(container: InversifyContainer, options: MiddlewareOptions = {}): Weaver {
  checkOptions('applyAopMiddleware', options, weaverRules);
  return install(container, options, {}).weaver.handle;
}

/** `applyAopMiddleware` for `bootstrap`, which writes bindings that only Inversify 8 has. */
export function installMiddleware(
  container: InversifyContainer,
  options: MiddlewareOptions,
  declarations: BeanDeclarations,
): InversifyHost {
  // 6 has no `register`, and 7 no `loadAsync`.
  if ('register' in container && 'loadAsync' in container) return install(container, options, declarations);
  throw new HeddleError(
    'UNSUPPORTED_INVERSIFY',
    'bootstrap needs Inversify 8, and an older one is installed. Upgrade it, or bind your classes in a Container and call applyAopMiddleware, which also works on 6 and 7.',
  );
}

/** If it throws, the container is as it was. */
function install(
  container: InversifyContainer,
  options: MiddlewareOptions,
  declarations: BeanDeclarations,
): InversifyHost {
  const hook = hookFor(container);
  if (withMiddleware.has(container)) {
    throw new HeddleError(
      'ALREADY_INSTALLED',
      'This container already has the AOP middleware. Add aspects with weaver.use(…).',
    );
  }
  const host = new InversifyHost(container as Container, hook, declarations, options);
  const ancestor = hook.ancestorListener();
  if (ancestor !== undefined) host.onAncestorFound(ancestor);
  host.weaver.use(options.aspects ?? []);
  hook.install(host);
  withMiddleware.add(container);
  if (isV6Container(container) !== hasLoadedV6) host.weaver.warnings.give(otherInversify);
  return host;
}

function hookFor(container: InversifyContainer): ContainerHook {
  if (!isRecord(container) || typeof container.bind !== 'function' || typeof container.get !== 'function')
    throw badArgument('applyAopMiddleware needs an Inversify Container', container);
  if (isV6Container(container)) return new V6Hook(container);
  if (typeof container.register === 'function') return new PluginHook(container as unknown as Container);
  throw unsupportedInversify();
}
