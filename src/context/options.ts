import type { Container, ContainerModule } from 'inversify';
import {
  aBoolean,
  aFunction,
  anArray,
  anObject,
  anything,
  checkOptions,
  type Rule,
} from '../errors/bad-input.js';
import type { MiddlewareOptions } from '../hosts/inversify/middleware.js';
import type { Class } from '../metadata/classes.js';
import type { ServiceIdentifier } from '../metadata/dependency.js';
import { weaverRules } from '../weaving/options.js';
import { Application } from './application.js';
import type { ConfigOptions } from './config/environment.js';
import type { PostProcessor } from './factory/callbacks.js';
import type { ScanOptions, ScanPaths } from './scan/scan.js';

/** What an application is made of. */
export interface BootstrapOptions extends MiddlewareOptions {
  /** Classes to make beans of. */
  components?: readonly Class[];
  /** Where to look for more. Scanning imports, and so runs, each file. */
  scan?: ScanPaths | ScanOptions;
  /** Inversify modules, whose bindings are injected and woven like beans. */
  modules?: readonly ContainerModule[];
  /** The active profiles. By default the parent's, or those in `HEDDLE_PROFILES`. */
  profiles?: readonly string[];
  /** Where configuration comes from. */
  config?: ConfigOptions;
  /** An application whose beans, configuration and aspects this one has too. */
  parent?: Application;
  /** Fakes for tests: pairs of a class or bean name, and the object to use in its place. */
  overrides?: Iterable<readonly [ServiceIdentifier, unknown]>;
  /** Objects, or classes to make beans of, that see each bean before and after its initialization. */
  postProcessors?: readonly (PostProcessor | Class<PostProcessor>)[];
  /** Can change the bindings, once all are there and before any bean is made. Sync or async. */
  configure?: (container: Container) => unknown;
  /** Turns the findings of `explain` into an error at start-up. */
  strict?: boolean;
  /** How long each `stop()` may take, in milliseconds. The default is 10,000. */
  stopTimeout?: number;
  /** How long each destroyer may take, in milliseconds. By default there is no limit. */
  destroyTimeout?: number;
  /** Closes the application on SIGTERM or SIGINT, runs the exit handlers, and lets the signal end the process. */
  closeOnSignal?: boolean;
}

export const aTimeout: Rule = [
  'a number of milliseconds',
  (value) => typeof value === 'number' && value >= 0,
];

export function checkBootstrapOptions(options: BootstrapOptions): void {
  const isPair = (entry: unknown): boolean => Array.isArray(entry) && entry.length === 2;
  checkOptions('bootstrap', options, {
    ...weaverRules,
    components: anArray,
    scan: anything,
    modules: [
      'an array of ContainerModules',
      (value) =>
        Array.isArray(value) &&
        value.every((one) => typeof (one as ContainerModule | undefined)?.load === 'function'),
    ],
    profiles: anArray,
    config: anObject,
    parent: ['an application from bootstrap', (value) => value instanceof Application],
    overrides: [
      'a list of [class or name, fake] pairs',
      (value) => (Array.isArray(value) || value instanceof Map) && [...value].every(isPair),
    ],
    postProcessors: anArray,
    configure: aFunction,
    strict: aBoolean,
    stopTimeout: aTimeout,
    destroyTimeout: aTimeout,
    closeOnSignal: aBoolean,
  });
}
