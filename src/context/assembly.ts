import type { ServiceIdentifier } from 'inversify';
import { excludeFromWeaving } from '../advice/never-woven.js';
import { Aspect } from '../aspect/decorators.js';
import { readAspectClass } from '../aspect/aspect-class.js';
import { readDescription } from '../aspect/define-aspect.js';
import { flattenAspects, type AspectLike } from '../aspect/resolve-aspects.js';
import { describe } from '../errors/bad-input.js';
import { HeddleError } from '../errors/heddle-error.js';
import { classInfoOf } from '../metadata/class-info.js';
import { assertClass, instancePrototype, isClass, isClassSyntax, type Class } from '../metadata/classes.js';
import { Application } from './application.js';
import { hasMethod } from './factory/callbacks.js';
import { idName } from './definition/bean-registry.js';
import { aspectDescriptions } from './config/aop-key.js';
import { Environment, loadEnvironment } from './config/environment.js';
import { define, definitionsOf, replaceSource, type Definition } from './definition/bean-definition.js';
import { refuseUnmanagedComponents, watchModuleBindings } from './module-bindings.js';
import { checkBootstrapOptions, type BootstrapOptions } from './options.js';
import { Runtime } from './application-context.js';
import { scan } from './scan/scan.js';
import { checkWiring } from './injection/wiring-check.js';

/** Does all of `bootstrap` that constructs no bean: finds, binds and checks them, and registers the aspects. */
export async function assembleApplication(
  options: BootstrapOptions,
  running: readonly string[],
): Promise<Application> {
  checkBootstrapOptions(options);
  const { parent } = options;
  const environment = await loadEnvironment(options.config ?? {}, options.profiles, parent?.environment);
  const runtime = new Runtime(environment, options, parent?.runtime);
  const application = new Application(runtime);
  const { catalogue, container, aliases, wiring, bindings } = runtime;

  for (const [type, value] of [
    [Application, application],
    [Environment, environment],
  ] as const) {
    excludeFromWeaving(value);
    catalogue.add(
      define({
        name: `heddle.${type === Application ? 'application' : 'environment'}`,
        label: type.name,
        type,
        source: { kind: 'value', value },
      }),
    );
  }
  for (const type of await findClasses(options, running)) {
    for (const definition of definitionsOf(type, environment.profiles)) catalogue.add(definition);
  }
  await container.loadAsync(...(options.modules ?? []));
  for (const [id, fake] of options.overrides ?? []) override(runtime, id, fake);
  aliases.bind();
  await options.configure?.(container);
  aliases.adoptChanges();
  refuseUnmanagedComponents(runtime);
  watchModuleBindings(runtime);

  const aspects = [...listedAspects(runtime, options), ...configuredAspects(runtime)];
  for (const definition of catalogue.definitions) {
    const { id, name, type, source } = definition;
    runtime.declaredBeans.set(id, {
      identity: { name, boundAs: type },
      type: source.kind === 'class' ? type : undefined,
    });
    wiring.connect(definition);
    runtime.factory.bind(definition);
  }
  checkWiring(catalogue.definitions, wiring, container);
  bindings.clearPlans();
  application.weaver.use(aspects);
  return application;
}

async function findClasses(options: BootstrapOptions, running: readonly string[]): Promise<Set<Class>> {
  const { components = [], aspects = [], postProcessors = [] } = options;
  components.forEach((type, index) => assertClass(`components[${index}] of bootstrap`, type));
  postProcessors.forEach((processor, index) => {
    const methods = isClass(processor) ? instancePrototype(processor) : processor;
    if (hasMethod(methods, 'beforeInit') || hasMethod(methods, 'afterInit')) return;
    throw new HeddleError(
      'INVALID_OPTION',
      `postProcessors[${index}] needs a method beforeInit or afterInit, but is ${describe(processor)}.`,
    );
  });
  const scanned = options.scan === undefined ? [] : await scan(options.scan, running);
  return new Set([
    ...flattenAspects(aspects).filter(isAspectClass),
    ...(postProcessors as readonly unknown[]).filter(isClass),
    ...components,
    ...scanned,
  ]);
}

function isAspectClass(value: unknown): value is Class {
  return isClass(value) && isClassSyntax(value) && classInfoOf(value).hasAnnotation(Aspect);
}

function override({ catalogue, container, bindings }: Runtime, id: ServiceIdentifier, fake: unknown): void {
  if (bindings.ownBindings(id).length > 0) return void container.rebind(id).toConstantValue(fake);
  const source = { kind: 'value', value: fake } as const;
  if (catalogue.own(id).length === 0 && isClass(id)) {
    return catalogue.add(define({ name: classInfoOf(id).beanName, label: id.name, type: id, source }));
  }
  const exact = catalogue.own(id).filter((one) => one.type === id);
  const chosen =
    exact.length === 1 ? exact[0] : catalogue.own(id).length > 0 ? catalogue.choose({ id }) : undefined;
  const found = chosen ?? catalogue.missing({ id });
  if (!('code' in found)) return replaceSource(found, source);
  throw new HeddleError(
    found.code,
    `Cannot override ${idName(id)}: ${found.cause}. Override one bean, by its class or its name.`,
  );
}

/** Those of the option, in its order, and then the `@Aspect` beans. One whose profile is inactive is left out. */
function listedAspects(runtime: Runtime, { aspects = [] }: BootstrapOptions): AspectLike[] {
  const beans = [...runtime.catalogue.definitions].filter((one) => one.isAspect);
  const asAspect = (bean: Definition): AspectLike =>
    bean.source.kind === 'factory'
      ? readAspectClass(classInfoOf(bean.type as Class), runtime.aspectInstance(bean))
      : (bean.type as Class);
  const listed = flattenAspects(aspects).filter(
    (one) => !isAspectClass(one) || beans.some(({ type }) => type === one),
  );
  return [...(listed as AspectLike[]), ...beans.map(asAspect)];
}

function configuredAspects(runtime: Runtime): AspectLike[] {
  return aspectDescriptions(runtime.environment).map(([name, description]) => {
    const [bean] = runtime.catalogue.own(name);
    if (bean === undefined) {
      // The parent has wired its own, and this application has its aspects.
      if (runtime.catalogue.all(name).some((one) => one.isAspect)) return [];
      const { code, cause, fix } = runtime.catalogue.missing({ id: name });
      throw new HeddleError(code, `Cannot wire the aspect aop.${name}: ${cause}. ${fix}`);
    }
    bean.isAspect = true;
    const { source } = bean;
    const methods =
      source.kind === 'value'
        ? (source.value as object)
        : source.kind === 'class'
          ? instancePrototype(source.type)
          : undefined;
    if (source.kind === 'value') excludeFromWeaving(methods as object);
    return readDescription(`aop.${name}`, description, methods, runtime.aspectInstance(bean), name);
  });
}
