export {
  AccessDeniedError,
  authorization,
  type AuthorizationOptions,
} from './authorization/authorization.js';
export { Secured, type Principal, type SecuredOptions } from './authorization/secured.js';
export {
  Cacheable,
  CacheEvict,
  type CacheableOptions,
  type CacheEvictOptions,
} from './caching/annotations.js';
export { caching, type CachingOptions } from './caching/caching.js';
export type { CacheStore } from './caching/shared/store-client.js';
export {
  errorTranslation,
  TranslateErrors,
  type ErrorTranslationOptions,
  type TranslateErrorsOptions,
  type TranslationRule,
} from './error-translation.js';
export type { Logger } from './logging/loggers.js';
export { Logged, logging, type LoggedOptions, type LoggingOptions } from './logging/logging.js';
export { defaultOrders } from './ready-aspect.js';
export { resilience, Resilient, type Policy, type Resilience, type ResilienceOptions } from './resilience.js';
export type { MethodStats } from './timing/tally.js';
export {
  Timed,
  timing,
  type Measurement,
  type TimedOptions,
  type Timing,
  type TimingOptions,
} from './timing/timing.js';
export type { TransactionManager, TransactionSettings } from './transactions/manager.js';
export { drizzleManager } from './transactions/managers/drizzle.js';
export { knexManager } from './transactions/managers/knex.js';
export { kyselyManager } from './transactions/managers/kysely.js';
export { pgManager } from './transactions/managers/pg.js';
export { pgliteManager } from './transactions/managers/pglite.js';
export { prismaManager, type PrismaManagerOptions } from './transactions/managers/prisma.js';
export { typeormManager } from './transactions/managers/typeorm.js';
export { Transactional, type Propagation, type TransactionalOptions } from './transactions/transactional.js';
export { transactions, type Transactions, type TransactionsOptions } from './transactions/transactions.js';
