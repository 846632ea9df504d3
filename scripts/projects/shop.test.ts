// Runs under ts-jest's preset, as CommonJS.
import 'reflect-metadata';
import { expect, it } from '@jest/globals';
import { applyAopMiddleware, around, Service } from 'heddle';
import { Cacheable, caching } from 'heddle/aspects';
import { explain } from 'heddle/inspect';
import { Container, injectable } from 'inversify';

@Service({ inject: [[() => Stock]] })
class Shop {
  constructor(readonly stocks: { count(): Promise<number> }[]) {}

  @Cacheable({ name: 'counts' })
  async count(since: Date): Promise<number> {
    return since.getTime() + (await this.stocks[0].count());
  }
}

@injectable()
class Stock {
  calls = 0;

  async count(): Promise<number> {
    return ++this.calls;
  }
}

it('advises, caches and explains', async () => {
  const container = new Container();
  container.bind(Shop).toSelf();
  container.bind(Stock).toSelf();
  const addTen = around('within(shop.Shop)', async (call) => Number(await call.proceed()) + 10);
  const weaver = applyAopMiddleware(container, { aspects: [addTen, caching()] });

  const shop = container.get(Shop);
  expect([await shop.count(new Date(0)), await shop.count(new Date(0))]).toEqual([11, 11]);
  expect(JSON.stringify(explain(weaver))).toContain('Shop');
});

it.each(['context', 'otel', 'sentry', 'testing'])('loads heddle/%s', async (name) => {
  expect(Object.keys(await import(`heddle/${name}`))).not.toEqual([]);
});
