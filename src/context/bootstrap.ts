import { errorText } from '../errors/error-text.js';
import { findingsOf, strictError } from '../diagnosis/findings.js';
import { survey } from '../diagnosis/survey.js';
import { unusedAdvice } from '../diagnosis/unused-advice.js';
import { HeddleError } from '../errors/heddle-error.js';
import { instancePrototype, isClass } from '../metadata/classes.js';
import { callersOf } from '../platform/index.js';
import type { Application } from './application.js';
import { assembleApplication } from './assembly.js';
import type { PostProcessor } from './factory/bean-factory.js';
import { dryRun } from './scan/dry-run.js';
import type { BootstrapOptions } from './options.js';
import type { ApplicationContext } from './application-context.js';
import { closeOnSignal } from './lifecycle/signals.js';

/**
 * Assembles an application, creates its singletons and starts it. If that fails, whatever had started is
 * stopped and destroyed.
 *
 * @example
 * await using app = await bootstrap({ scan: new URL('./components/', import.meta.url), aspects: [sentryTracing()] });
 */
export async function bootstrap(options: BootstrapOptions = {}): Promise<Application> {
  if (dryRun.isOn) return new Promise(() => dryRun.onBootstrap?.(options));
  const callers = callersOf(bootstrap, 200).flatMap(({ file }) => file || []);
  const application = await assembleApplication(options, [...process.argv.slice(1, 2), ...callers]);
  const { context } = application;
  // Planning a class finds what is wrong with its advice now, and not when a lazy bean is first needed.
  for (const { identity, type } of context.declaredBeans.values()) {
    if (type !== undefined) context.weaver.planFor(Object.create(instancePrototype(type)), identity);
  }
  context.open();
  if (options.closeOnSignal) closeOnSignal(context);
  try {
    await createBeans(context, options);
    if (!context.isClosing) review(context, options);
    await context.startBeans((definition) => definition.lifecycle?.autoStart ?? true);
  } catch (error) {
    const failures = await context.shutDown();
    if (failures.length === 0) throw error;
    const message = [
      errorText(error),
      'While closing what had started:',
      ...failures.map((failure) => `  ${failure.message}`),
    ].join('\n');
    throw new HeddleError(error instanceof HeddleError ? error.code : 'BEAN_CREATION_FAILED', message, {
      cause: (error as Error).cause ?? error,
    });
  }
  return application;
}

/** Post-processors come first and aspects next, since every other bean may need them. */
async function createBeans(
  context: ApplicationContext,
  { postProcessors = [] }: BootstrapOptions,
): Promise<void> {
  for (const processor of postProcessors) {
    const beans = isClass(processor)
      ? context.registry.own(processor).filter(({ type }) => type === processor)
      : [];
    await context.create(beans);
    const instance = isClass(processor) ? await context.takeAsync({ beans }, processor.name) : processor;
    if (instance !== undefined) context.factory.processors.push(instance as PostProcessor);
  }
  const definitions = [...context.registry.definitions];
  await context.create([
    ...definitions.filter((one) => one.isAspect),
    ...definitions.filter((one) => !one.lazy && one.scope === 'singleton'),
  ]);
}

// It waits for the singletons, so that what the factories made is seen too, and runs before anything starts.
function review({ weaver }: ApplicationContext, { strict }: BootstrapOptions): void {
  const surveyed = survey(weaver);
  const findings = strict ? findingsOf(surveyed) : unusedAdvice(surveyed);
  if (findings.length === 0) return;
  if (strict) throw strictError(findings);
  weaver.warn({
    code: 'UNUSED_ADVICE',
    message: findings.map((finding) => finding.message).join('\n'),
  });
}
