import { checkOptions } from '../../errors/bad-input.js';
import { weaverRules, type Weaver, type WeaverOptions } from '../../weaving/options.js';
import { NestHost } from './nest-host.js';
import { answersProbe, patchNest } from './patch.js';

export { nestJobs } from './decorators.js';

/** The value for the option `instrument` of `NestFactory`. */
export interface AopInstrument {
  /** Nest calls this with each instance that it makes or is given, and uses what it returns. */
  readonly instanceDecorator: (instance: unknown) => unknown;
  /** Adds and removes aspects. `explain` takes it, or the whole instrument. */
  readonly weaver: Weaver;
}

/**
 * Weaves the providers, controllers and enhancers of a NestJS application. Nest's own objects are left alone.
 *
 * @example
 * const app = await NestFactory.create(AppModule, { instrument: aopInstrument({ aspects: [sentryTracing()] }) });
 */
export function aopInstrument(options: WeaverOptions = {}): AopInstrument {
  checkOptions('aopInstrument', options, weaverRules);
  patchNest();
  const host = new NestHost(options);
  return {
    instanceDecorator: (instance) => (answersProbe(host) ? instance : host.weave(instance)),
    weaver: host.weaver.handle,
  };
}
