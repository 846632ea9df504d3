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
import { define, definitionsOf, replaceSource, type BeanDefinition } from './definition/bean-definition.js';
import { refuseUnmanagedComponents, watchModuleBindings } from './module-bindings.js';
import { checkBootstrapOptions, type BootstrapOptions } from './options.js';
import { ApplicationContext } from './application-context.js';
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
  const context = new ApplicationContext(environment, options, parent?.context);
  const application = new Application(context);
  const { registry, container, aliases, wiring, bindings } = context;

  for (const [type, value] of [
    [Application, application],
    [Environment, environment],
  ] as const) {
    excludeFromWeaving(value);
    registry.add(
      define({
        name: `heddle.${type === Application ? 'application' : 'environment'}`,
        label: type.name,
        type,
        source: { kind: 'value', value },
      }),
    );
  }
  for (const type of await findClasses(options, running)) {
    for (const definition of definitionsOf(type, environment.profiles)) registry.add(definition);
  }
  await container.loadAsync(...(options.modules ?? []));
  for (const [id, fake] of options.overrides ?? []) override(context, id, fake);
  aliases.bind();
  await options.configure?.(container);
  aliases.adoptChanges();
  refuseUnmanagedComponents(context);
  watchModuleBindings(context);

  const aspects = [...listedAspects(context, options), ...configuredAspects(context)];
  for (const definition of registry.definitions) {
    const { id, name, type, source } = definition;
    context.declaredBeans.set(id, {
      identity: { name, boundAs: type },
      type: source.kind === 'class' ? type : undefined,
    });
    wiring.connect(definition);
    context.factory.bind(definition);
  }
  checkWiring(registry.definitions, wiring, container);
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

function override(
  { registry, container, bindings }: ApplicationContext,
  id: ServiceIdentifier,
  fake: unknown,
): void {
  if (bindings.ownBindings(id).length > 0) return void container.rebind(id).toConstantValue(fake);
  const source = { kind: 'value', value: fake } as const;
  if (registry.own(id).length === 0 && isClass(id)) {
    return registry.add(define({ name: classInfoOf(id).beanName, label: id.name, type: id, source }));
  }
  const exact = registry.own(id).filter((one) => one.type === id);
  const chosen =
    exact.length === 1 ? exact[0] : registry.own(id).length > 0 ? registry.choose({ id }) : undefined;
  const found = chosen ?? registry.missing({ id });
  if (!('code' in found)) return replaceSource(found, source);
  throw new HeddleError(
    found.code,
    `Cannot override ${idName(id)}: ${found.cause}. Override one bean, by its class or its name.`,
  );
}

/** Those of the option, in its order, and then the `@Aspect` beans. One whose profile is inactive is left out. */
function listedAspects(context: ApplicationContext, { aspects = [] }: BootstrapOptions): AspectLike[] {
  const beans = [...context.registry.definitions].filter((one) => one.isAspect);
  const asAspect = (bean: BeanDefinition): AspectLike =>
    bean.source.kind === 'factory'
      ? readAspectClass(classInfoOf(bean.type as Class), context.aspectInstance(bean))
      : (bean.type as Class);
  const listed = flattenAspects(aspects).filter(
    (one) => !isAspectClass(one) || beans.some(({ type }) => type === one),
  );
  return [...(listed as AspectLike[]), ...beans.map(asAspect)];
}

function configuredAspects(context: ApplicationContext): AspectLike[] {
  return aspectDescriptions(context.environment).map(([name, description]) => {
    const [bean] = context.registry.own(name);
    if (bean === undefined) {
      // The parent has wired its own, and this application has its aspects.
      if (context.registry.all(name).some((one) => one.isAspect)) return [];
      const { code, cause, fix } = context.registry.missing({ id: name });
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
    return readDescription(`aop.${name}`, description, methods, context.aspectInstance(bean), name);
  });
}
