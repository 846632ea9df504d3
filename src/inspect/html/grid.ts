import type { AdviceReport, BeanReport, Explanation } from '../explain.js';

/** One piece of advice, which is one column of the grid. */
export interface Column {
  readonly index: number;
  readonly advice: AdviceReport;
  /** How many methods it selects in each bean. A bean in which it selects none is absent. */
  readonly methodCounts: ReadonlyMap<BeanReport, number>;
}

export interface Package {
  readonly name: string;
  readonly beans: readonly BeanReport[];
}

/** An explanation, arranged as beans against advice. */
export class Grid {
  /** By the advice's `order`, so outer advice comes first. */
  readonly columns: readonly Column[];
  /** By name, with the beans that have no package last. */
  readonly packages: readonly Package[];
  readonly #columnsByKey: ReadonlyMap<string, Column>;
  readonly #beanIds: ReadonlyMap<BeanReport, string>;

  constructor({ beans }: Explanation) {
    this.columns = columnsOf(beans);
    this.packages = packagesOf(beans);
    this.#columnsByKey = new Map(this.columns.map((column) => [keyOf(column.advice), column]));
    this.#beanIds = new Map(beans.map((bean, index) => [bean, `bean-${index}`]));
  }

  columnOf(advice: AdviceReport): number | undefined {
    return this.#columnsByKey.get(keyOf(advice))?.index;
  }

  /** An id for the page's elements. Names cannot serve, since two beans may share one. */
  idOf(bean: BeanReport): string | undefined {
    return this.#beanIds.get(bean);
  }
}

function keyOf({ kind, name, pointcut, order }: AdviceReport): string {
  return JSON.stringify([kind, name, pointcut, String(order)]);
}

function columnsOf(beans: readonly BeanReport[]): Column[] {
  const byKey = new Map<string, { advice: AdviceReport; methodCounts: Map<BeanReport, number> }>();
  for (const bean of beans) {
    for (const method of bean.methods) {
      // Two advisors may look alike in every way. They share a column, in which the method counts once.
      for (const [key, advice] of new Map(method.advice.map((one) => [keyOf(one), one]))) {
        const column = byKey.get(key) ?? { advice, methodCounts: new Map<BeanReport, number>() };
        column.methodCounts.set(bean, (column.methodCounts.get(bean) ?? 0) + 1);
        byKey.set(key, column);
      }
    }
  }
  const sorted = [...byKey.values()].sort((a, b) => a.advice.order - b.advice.order || 0);
  return sorted.map((column, index) => ({ ...column, index }));
}

function packagesOf(beans: readonly BeanReport[]): Package[] {
  const { compare } = new Intl.Collator('en', { numeric: true });
  const byName = new Map<string, BeanReport[]>();
  for (const bean of beans.toSorted((a, b) => compare(a.name, b.name))) {
    const name = (bean.class ?? '').split('.').slice(0, -1).join('.');
    const members = byName.get(name) ?? [];
    members.push(bean);
    byName.set(name, members);
  }
  const packages = [...byName].map(([name, members]) => ({ name, beans: members }));
  return packages.sort((a, b) => Number(a.name === '') - Number(b.name === '') || compare(a.name, b.name));
}

export function sum(numbers: Iterable<number>): number {
  return [...numbers].reduce((total, number) => total + number, 0);
}
