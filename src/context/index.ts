export { Application } from './application.js';
export {
  AspectBean,
  Bean,
  Configuration,
  Lifecycle,
  PostConstruct,
  PreDestroy,
  Primary,
  Profile,
  Scope,
  type BeanOptions,
  type LifecycleOptions,
} from './definition/bean-decorators.js';
export type { PostProcessor } from './factory/callbacks.js';
export { bootstrap } from './bootstrap.js';
export type { ValueType } from './config/convert.js';
export { Environment, type ConfigOptions } from './config/environment.js';
export type { StandardSchema } from './config/schema/standard-schema.js';
export {
  Autowired,
  BeanName,
  Lazy,
  Qualifier,
  type AutowiredOptions,
} from './injection/injection-decorators.js';
export { Value } from './injection/value.js';
export type { BootstrapOptions } from './options.js';
export { scopePerRequest, type ScopeMiddleware } from './scope/scope-per-request.js';
export type { ScanOptions, ScanPaths } from './scan/scan.js';
