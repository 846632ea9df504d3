import { isRecord } from '../../errors/bad-input.js';
import type { Class } from '../../metadata/classes.js';
import { addContainerConvention } from '../../metadata/dependency.js';

// Loading this file makes Nest's `@Injectable()` and `@Controller()` count as `@Component`. The metadata keys are
// those in @nestjs/common/constants.

const componentMarks = ['__injectable__', '__controller__'];

addContainerConvention({
  isComponent: (type) => componentMarks.some((key) => Reflect.hasOwnMetadata(key, type)),
});

/**
 * Whether the class injects something with `forwardRef`. To break the cycle, Nest gives such a class's instance to
 * its dependents before the instance is constructed, and so before it can be woven.
 */
export function usesForwardRef(type: Class | undefined): boolean {
  if (type === undefined) return false;
  const parameters = (Reflect.getMetadata('self:paramtypes', type) ?? []) as { param: unknown }[];
  const properties = (Reflect.getMetadata('self:properties_metadata', type) ?? []) as { type: unknown }[];
  const tokens = [...parameters.map(({ param }) => param), ...properties.map((property) => property.type)];
  return tokens.some((token) => isRecord(token) && 'forwardRef' in token);
}
