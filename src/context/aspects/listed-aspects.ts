import { excludeFromWeaving } from '../../advice/advisor.js';
import { Aspect } from '../../aspect/decorators.js';
import { readDescription } from '../../aspect/define-aspect.js';
import { flattenAspects, readAspectClass, type AspectLike } from '../../aspect/resolve-aspects.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { classInfoOf } from '../../metadata/class-info.js';
import { instancePrototype, isClass, isClassSyntax, type Class } from '../../metadata/classes.js';
import type { ApplicationContext } from '../application-context.js';
import { aspectDescriptions } from '../config/aop-key.js';
import type { BeanDefinition } from '../definition/bean-definition.js';

export function isAspectClass(value: unknown): value is Class {
  return isClass(value) && isClassSyntax(value) && classInfoOf(value).hasAnnotation(Aspect);
}

/** Those of the `aspects` option, in its order, and then the `@Aspect` beans. One whose profile is inactive is left out. */
export function listedAspects(
  { registry, resolver }: ApplicationContext,
  option: readonly AspectLike[],
): AspectLike[] {
  const beans = registry.definitions.filter((one) => one.isAspect && !one.makesAspects);
  const isActive = (aspect: unknown): boolean =>
    !isAspectClass(aspect) || beans.some(({ type }) => type === aspect);
  const asAspect = (bean: BeanDefinition): AspectLike =>
    bean.source.kind === 'factory'
      ? readAspectClass(classInfoOf(bean.type as Class), resolver.aspectGetter(bean))
      : (bean.type as Class);
  return [...(flattenAspects(option).filter(isActive) as AspectLike[]), ...beans.map(asAspect)];
}

/** The aspects under the configuration key `aop`. The bean that each names is an aspect from here on. */
export function configuredAspects({ environment, registry, resolver }: ApplicationContext): AspectLike[] {
  return aspectDescriptions(environment).map(([name, description]) => {
    const [bean] = registry.own(name);
    if (bean === undefined) {
      const isInheritedFromParent = registry.all(name).some((one) => one.isAspect);
      if (isInheritedFromParent) return [];
      const { code, cause, fix } = registry.missing({ id: name });
      throw new HeddleError(code, `Cannot wire the aspect aop.${name}: ${cause}. ${fix}`);
    }
    registry.replace({ ...bean, isAspect: true });
    if (bean.source.kind === 'value') excludeFromWeaving(bean.source.value as object);
    return readDescription(`aop.${name}`, description, methodsOf(bean), resolver.aspectGetter(bean), name);
  });
}

/** Where a bean's methods can be seen before it is made, if anywhere. */
function methodsOf({ source }: BeanDefinition): object | undefined {
  if (source.kind === 'value') return source.value as object;
  return source.kind === 'class' ? instancePrototype(source.type) : undefined;
}
