import type { ServiceIdentifier } from 'inversify';
import { excludeFromWeaving } from '../advice/advisor.js';
import { flattenAspects } from '../aspect/resolve-aspects.js';
import type { Problem } from '../errors/finding.js';
import { HeddleError } from '../errors/heddle-error.js';
import { classInfoOf } from '../metadata/class-info.js';
import { assertClass, isClass, type Class } from '../metadata/classes.js';
import { Application } from './application.js';
import { ApplicationContext } from './application-context.js';
import { configuredAspects, isAspectClass, listedAspects } from './aspects/listed-aspects.js';
import { requestBeansInSingletons, swappedParameters, unlistedPostProcessors } from './bean-warnings.js';
import { Environment, loadEnvironment } from './config/environment.js';
import { define, withSource, type BeanDefinition } from './definition/bean-definition.js';
import type { BeanRegistry } from './definition/bean-registry.js';
import { idName } from './definition/problem.js';
import { definitionsOf } from './definition/read-definitions.js';
import { checkPostProcessors } from './factory/callbacks.js';
import { refuseUnmanagedComponents, watchModuleBindings } from './module-bindings.js';
import { checkBootstrapOptions, type BootstrapOptions } from './options.js';
import { unexportedWarnings, type UnexportedClass } from './scan/unexported.js';

/**
 * Does all of `bootstrap` that constructs no bean: finds, binds and checks them, and registers the aspects.
 * `running` lists the files that are waiting for this call, which a scan must not import.
 */
export async function assembleApplication(
  options: BootstrapOptions,
  running: readonly string[],
): Promise<Application> {
  checkBootstrapOptions(options);
  const { parent } = options;
  const fileWarnings: Problem[] = [];
  const environment = await loadEnvironment(
    options.config ?? {},
    options.profiles,
    parent?.environment,
    (problem) => fileWarnings.push(problem),
  );
  const context = new ApplicationContext(environment, options, parent?.context);
  const application = new Application(context);
  const { registry, wiring, factory, bindings, weaver, aspectBeans } = context;

  registry.add(builtInBean('heddle.application', Application, application));
  registry.add(builtInBean('heddle.environment', Environment, environment));
  const { classes, unexported } = await findClasses(options, running);
  for (const type of classes) {
    for (const definition of definitionsOf(type, environment.profiles)) registry.add(definition);
  }
  await applyUserBindings(context, options);

  const aspects = [...listedAspects(context, options.aspects ?? []), ...configuredAspects(context)];
  await wiring.connect();
  const { definitions } = registry;
  for (const definition of definitions) factory.bind(definition);
  wiring.check();
  weaver.warnings.note(
    ...fileWarnings,
    ...requestBeansInSingletons(definitions, wiring),
    ...swappedParameters(definitions, wiring),
    ...unlistedPostProcessors(definitions, options.postProcessors ?? []),
  );
  bindings.clearPlans();
  aspectBeans.announce();
  weaver.use(aspects);
  if (unexported.length > 0)
    weaver.warnings.note(...unexportedWarnings(unexported, classes, weaver.host.beans()));
  return application;
}

function builtInBean(name: string, type: Class, value: object): BeanDefinition {
  excludeFromWeaving(value);
  return define({ name, label: type.name, type, source: { kind: 'value', value } });
}

async function findClasses(
  options: BootstrapOptions,
  running: readonly string[],
): Promise<{ classes: Set<Class>; unexported: readonly UnexportedClass[] }> {
  const { components = [], aspects = [], postProcessors = [] } = options;
  components.forEach((type, index) => assertClass(`components[${index}] of bootstrap`, type));
  checkPostProcessors(postProcessors);
  // The scan and its glob libraries are loaded only for an application that has one.
  const scanned =
    options.scan === undefined
      ? undefined
      : await (await import('./scan/scan.js')).scan(options.scan, running);
  const classes = new Set([
    ...flattenAspects(aspects).filter(isAspectClass),
    ...(postProcessors as readonly unknown[]).filter(isClass),
    ...components,
    ...(scanned?.components ?? []),
  ]);
  return { classes, unexported: scanned?.unexported ?? [] };
}

/** Applies the options `modules`, `overrides` and `configure`, which may add, replace and remove beans. */
async function applyUserBindings(context: ApplicationContext, options: BootstrapOptions): Promise<void> {
  const { container, bindings, registry, aliases } = context;
  await container.loadAsync(...(options.modules ?? []));
  for (const [id, fake] of options.overrides ?? []) {
    if (bindings.ownBindings(id).length > 0) container.rebind(id).toConstantValue(fake);
    else overrideBean(registry, id, fake);
  }
  // Aliases are two bindings in three. Until the user's code can see the container, nothing asks for them.
  if (!options.modules?.length && options.configure === undefined && options.parent === undefined) return;
  aliases.bind();
  await options.configure?.(container);
  aliases.adoptChanges();
  refuseUnmanagedComponents(context);
  watchModuleBindings(context);
}

/** Puts a fake in the place of the bean with this class or name. For a class that no bean has, it adds one. */
function overrideBean(registry: BeanRegistry, id: ServiceIdentifier, fake: unknown): void {
  const source = { kind: 'value', value: fake } as const;
  const candidates = registry.own(id);
  if (candidates.length === 0 && isClass(id)) {
    return registry.add(define({ name: classInfoOf(id).beanName, label: id.name, type: id, source }));
  }
  const exact = candidates.filter((one) => one.type === id);
  const best = candidates.length > 0 ? registry.choose({ id }) : undefined;
  const found = (exact.length === 1 ? exact[0] : best) ?? registry.missing({ id });
  if ('code' in found) {
    throw new HeddleError(
      found.code,
      `Cannot override ${idName(id)}: ${found.cause}. Override one bean, by its class or its name.`,
    );
  }
  registry.replace(withSource(found, source));
}
