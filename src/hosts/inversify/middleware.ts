import type { Container } from 'inversify';
import type { AspectLike } from '../../aspect/resolve-aspects.js';
import { aBoolean, anything, checkOptions, describe, isRecord } from '../../errors/bad-input.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { weavingRules, type Weaver, type WeavingOptions } from '../../weaving/options.js';
import { AspectWeaver } from '../../weaving/weaver.js';
import './decorators.js';
import type { ContainerBindings, ContainerHook } from './hook.js';
import { InversifyHost, type BeanDeclarations } from './inversify-host.js';
import { PluginHook } from './plugin-hook.js';

/** How the middleware weaves. */
export interface MiddlewareOptions extends WeavingOptions {
  /** The aspects to start with. */
  aspects?: readonly AspectLike[];
  /** Weaves every service object, selected or not, so that aspects added later reach them all. */
  proxyAll?: boolean;
}

export const middlewareRules = { ...weavingRules, aspects: anything, proxyAll: aBoolean };

const withMiddleware = new WeakSet<Container>();

/**
 * Sends every binding that the container resolves through the aspects, dependencies included.
 * Call it before anything is resolved.
 *
 * @example
 * const weaver = applyAopMiddleware(container, { aspects: [sentryTracing()] });
 */
export function applyAopMiddleware(container: Container, options: MiddlewareOptions = {}): Weaver {
  checkOptions('applyAopMiddleware', options, middlewareRules);
  return installMiddleware(container, options).weaver.handle;
}

/** `applyAopMiddleware`, with the parts that `bootstrap` needs. If it throws, the container is as it was. */
export function installMiddleware(
  container: Container,
  options: MiddlewareOptions,
  declarations: BeanDeclarations = {},
): { weaver: AspectWeaver; bindings: ContainerBindings } {
  const hook = hookFor(container);
  if (withMiddleware.has(container)) {
    throw new HeddleError(
      'ALREADY_INSTALLED',
      'This container already has the AOP middleware. Add aspects with weaver.use(…).',
    );
  }
  const host = new InversifyHost(container, hook, declarations, (self) => new AspectWeaver(self, options));
  const ancestor = hook.ancestorListener();
  if (ancestor !== undefined) host.onAncestorFound(ancestor);
  host.weaver.use(options.aspects ?? []);
  hook.install(host);
  withMiddleware.add(container);
  return { weaver: host.weaver, bindings: hook };
}

function hookFor(container: Container): ContainerHook {
  if (
    isRecord(container) &&
    typeof container.register === 'function' &&
    typeof container.bind === 'function'
  ) {
    return new PluginHook(container);
  }
  throw new HeddleError(
    'INVALID_OPTION',
    `applyAopMiddleware needs an Inversify 8 Container, but got ${describe(container)}.`,
  );
}
