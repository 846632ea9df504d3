import { isRecord } from '../../errors/bad-input.js';
import type { ClassInfo } from '../../metadata/class-info.js';
import {
  instancePrototype,
  isMethod,
  ownMethodKeys,
  ownValue,
  prototypeChain,
  type Class,
  type MemberKey,
} from '../../metadata/classes.js';
import { addContainerConvention } from '../../metadata/dependency.js';
import type { MethodInfo } from '../../metadata/method-info.js';
import { named, type ComposablePointcut } from '../../pointcut/composable.js';

// What Nest's decorators say about a class. Heddle imports none of the packages that have them, so their metadata keys
// are spelled out here, and scripts/nest holds them to the real packages. Loading this file makes the marked classes
// count as `@Component`.

/** `@Resolver` and `@WebSocketGateway`. Nest takes their handlers from the prototype, past any Proxy. */
const prototypeMarks = ['graphql:resolver_type', '__entryProvider__', 'websockets:is_gateway'];

const componentMarks = [
  ...prototypeMarks,
  '__injectable__',
  '__controller__',
  'bullmq:processor_metadata',
  '__commandHandler__',
  '__queryHandler__',
  '__eventsHandler__',
];

addContainerConvention({
  isComponent: (type) => componentMarks.some((key) => Reflect.hasOwnMetadata(key, type)),
});

/** Whether the methods that some class declares have any of these metadata keys. */
function marksMethod(
  prototypes: readonly object[],
  keys: readonly MemberKey[],
  marks: readonly string[],
): boolean {
  const methods = prototypes.flatMap((level) => keys.map((key) => ownValue(level, key))).filter(isMethod);
  return methods.some((method) => marks.some((mark) => Reflect.hasOwnMetadata(mark, method)));
}

/** A `@Query` is found on any provider, whether or not its class is a `@Resolver`. */
export function isCalledThroughPrototype(type: Class): boolean {
  const chain = prototypeChain(instancePrototype(type));
  return (
    prototypeMarks.some((key) => Reflect.hasMetadata(key, type)) ||
    marksMethod(chain, chain.flatMap(ownMethodKeys), [
      'graphql:resolver_type',
      'graphql:resolver_name',
      'graphql:resolve_reference',
    ])
  );
}

/**
 * Whether the class injects something with `forwardRef`. To break the cycle, Nest gives such a class's instance to
 * its dependents before the instance is constructed, and so before it can be woven.
 */
export function usesForwardRef(type: Class): boolean {
  const parameters = (Reflect.getMetadata('self:paramtypes', type) ?? []) as { param: unknown }[];
  const properties = (Reflect.getMetadata('self:properties_metadata', type) ?? []) as { type: unknown }[];
  const tokens = [...parameters.map(({ param }) => param), ...properties.map((property) => property.type)];
  return tokens.some((token) => isRecord(token) && 'forwardRef' in token);
}

/** `@Cron`, `@Interval` and `@Timeout`; and `@MessagePattern` and `@EventPattern`. */
const jobMarks = ['SCHEDULER_TYPE', 'microservices:handler_type'];

function isJob({ key }: MethodInfo, { chain, class: type }: ClassInfo): boolean {
  const isProcessor = type !== undefined && Reflect.hasMetadata('bullmq:processor_metadata', type);
  return (isProcessor && key === 'process') || marksMethod(chain, [key], jobMarks);
}

/**
 * The methods that Nest calls from outside any request: timers, BullMQ processors and microservice handlers.
 *
 * @example
 * sentryTracing({ root: nestJobs });
 */
export const nestJobs: ComposablePointcut = named('nestJobs', { isRuntime: false, matches: isJob });
