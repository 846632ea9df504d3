import { reviewAtStartUp } from '../diagnosis/findings.js';
import { errorText, HeddleError } from '../errors/heddle-error.js';
import { instancePrototype, isClass, type Class } from '../metadata/classes.js';
import { callersOf } from '../platform/index.js';
import type { Application } from './application.js';
import type { ApplicationContext } from './application-context.js';
import { assembleApplication } from './assembly.js';
import type { PostProcessor } from './factory/callbacks.js';
import { listFailures } from './lifecycle/closing.js';
import { closeOnSignal } from './lifecycle/signals.js';
import type { BootstrapOptions } from './options.js';
import { dryRun, stopAtBootstrap } from './scan/dry-run.js';

/**
 * Assembles an application, creates its singletons and starts it. If that fails, whatever had started is
 * stopped and destroyed.
 *
 * @example
 * await using app = await bootstrap({ scan: new URL('./components/', import.meta.url), aspects: [sentryTracing()] });
 */
export async function bootstrap(options: BootstrapOptions = {}): Promise<Application> {
  if (dryRun.isOn) return stopAtBootstrap(options);
  const callers = callersOf(bootstrap, 200).flatMap(({ file }) => file || []);
  const application = await assembleApplication(options, [...process.argv.slice(1, 2), ...callers]);
  const { context } = application;
  const { lifecycle, weaver } = context;
  context.joinParent();
  if (options.closeOnSignal) closeOnSignal(lifecycle);
  try {
    await createBeans(context, options);
    // The review comes after the singletons, so that it sees what the factories made, and before anything starts.
    if (!lifecycle.isClosing) reviewAtStartUp(weaver, options.strict ?? false);
    await lifecycle.start((definition) => definition.lifecycle?.autoStart ?? true);
  } catch (error) {
    throw withCloseFailures(error, await lifecycle.shutDown());
  }
  return application;
}

/** Planning a class finds what is wrong with its advice now, and not when a lazy bean is first needed. */
function planClasses({ registry, weaver }: ApplicationContext): void {
  for (const { name, source } of registry.definitions) {
    if (source.kind !== 'class') continue;
    weaver.planFor(Object.create(instancePrototype(source.type)), { name, boundAs: source.type });
  }
}

/**
 * Post-processors come first and aspects next, since every other bean may need them.
 * @internal
 */
export async function createBeans(
  context: ApplicationContext,
  { postProcessors = [] }: BootstrapOptions,
): Promise<void> {
  const { registry, resolver, factory, weaver, aspectBeans, lifecycle } = context;
  const createPostProcessors = async (): Promise<void> => {
    for (const processor of postProcessors) {
      const instance = isClass(processor) ? await createPostProcessor(context, processor) : processor;
      if (instance !== undefined) factory.addPostProcessor(instance);
    }
  };
  // The classes are planned as soon as all the aspects are known.
  if (weaver.expectsAspects) {
    await aspectBeans.create(createPostProcessors, () => lifecycle.isClosing);
    planClasses(context);
  } else {
    planClasses(context);
    await createPostProcessors();
  }
  const { definitions } = registry;
  await resolver.createSingletons([
    ...definitions.filter((one) => one.isAspect),
    ...definitions.filter((one) => !one.lazy && one.scope === 'singleton'),
  ]);
}

/** `undefined` if the class's profile is inactive. */
async function createPostProcessor(
  { registry, resolver }: ApplicationContext,
  type: Class,
): Promise<PostProcessor | undefined> {
  const beans = registry.own(type).filter((one) => one.type === type);
  await resolver.createSingletons(beans);
  return (await resolver.getAsync({ beans }, type.name)) as PostProcessor | undefined;
}

/** The error of a failed start-up, with whatever then went wrong in closing. */
function withCloseFailures(error: unknown, failures: readonly Error[]): unknown {
  if (failures.length === 0) return error;
  const code = error instanceof HeddleError ? error.code : 'BEAN_CREATION_FAILED';
  const message = listFailures(`${errorText(error)}\nWhile closing what had started:`, failures);
  return new HeddleError(code, message, { cause: (error as Error).cause ?? error });
}
