import './hosts/inversify/decorators.js';

export { HeddleError, type HeddleWarning } from './errors/heddle-error.js';

export type { Annotated, LookupOptions } from './metadata/annotated.js';
export {
  createAnnotation,
  type Annotation,
  type AnnotationOptions,
  type AnnotationType,
} from './metadata/annotation.js';
export type { ClassInfo } from './metadata/class-info.js';
export type { Class } from './metadata/classes.js';
export { annotate, type Decorator } from './metadata/decorator.js';
export type { Dependency, Token } from './metadata/dependency.js';
export {
  Implements,
  NoTrace,
  Package,
  ReturnsPromise,
  Traced,
  type SpanAttributes,
  type TracedOptions,
} from './metadata/markers.js';
export type { MethodInfo } from './metadata/method-info.js';
export {
  Component,
  Controller,
  Repository,
  Service,
  type ComponentOptions,
  type Stereotype,
} from './metadata/stereotypes.js';

export { ComposablePointcut, methodsOf } from './pointcut/composable.js';
export type { CallShape, ClassFilter, MethodMatcher, PointcutLike } from './pointcut/contracts.js';
export { expression, type ExpressionOptions } from './pointcut/expression.js';
export {
  AnnotationClassFilter,
  AnnotationMatchingPointcut,
  AnnotationMethodMatcher,
  NameMatchMethodPointcut,
  PackageClassFilter,
  RegExpMethodMatcher,
  RootClassFilter,
} from './pointcut/ready.js';

export {
  after,
  afterReturning,
  afterThrowing,
  around,
  before,
  type AdviceKind,
  type AdviceOptions,
  type Advisor,
  type ThrowingOptions,
} from './advice/advisor.js';
export {
  advisor,
  type AfterReturningAdvice,
  type MethodBeforeAdvice,
  type MethodInterceptor,
  type ThrowsAdvice,
} from './advice/alliance.js';
export type { CallObserver, JoinPoint, ProceedingJoinPoint } from './advice/join-point.js';

export {
  After,
  AfterReturning,
  AfterThrowing,
  Around,
  Aspect,
  Before,
  DeclareParents,
  Pointcut,
  type AspectOptions,
} from './aspect/decorators.js';
export { defineAspect, type AdviceDescription, type AspectDescription } from './aspect/define-aspect.js';
export { introduce, type Introduction } from './aspect/introduction.js';
export type { AspectLike } from './aspect/resolve-aspects.js';

export type { Weaver, WeaverOptions, WeavingOptions } from './weaving/options.js';
export { hasMixin, isWoven, unwrap } from './weaving/woven.js';

export {
  applyAopMiddleware,
  type InversifyContainer,
  type MiddlewareOptions,
} from './hosts/inversify/middleware.js';
export {
  createWeaver,
  weave,
  type BeanDescription,
  type StandaloneWeaver,
  type WeaveOptions,
} from './hosts/standalone.js';
