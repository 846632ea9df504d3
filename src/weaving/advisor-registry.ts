import { flattenAspects, partsOf, type AspectPart, type AspectSource } from '../aspect/resolve-aspects.js';
import { ascending } from '../metadata/order.js';

interface Entry {
  readonly aspect: unknown;
  readonly parts: readonly AspectPart[];
}

/** The aspects of one weaver, in order of registration. One that is registered twice counts once. */
export class AspectList {
  entries: readonly Entry[] = [];

  constructor(private readonly source: AspectSource) {}

  /** Checks and reads aspects, without registering them. */
  read(aspects: unknown): Entry[] {
    return flattenAspects(aspects).map((aspect) => ({
      aspect,
      parts: this.entries.find((entry) => entry.aspect === aspect)?.parts ?? partsOf(aspect, this.source),
    }));
  }
}

/** The total order: by `order`, and then by registration, since the sort is stable. */
export function inRunningOrder(entries: readonly Entry[]): AspectPart[] {
  const byAspect = new Map<unknown, readonly AspectPart[]>();
  for (const { aspect, parts } of entries) if (!byAspect.has(aspect)) byAspect.set(aspect, parts);
  const orderOf = (part: AspectPart): number =>
    part.kind === 'introduction' ? 0 : (part.options.order ?? 0);
  return [...byAspect.values()].flat().sort(ascending(orderOf));
}
