import { afterAll, describe, expect, it } from '@jest/globals';
import { PGlite } from '@electric-sql/pglite';
import { annotate, around, weave } from 'heddle';
import {
  authorization,
  Cacheable,
  caching,
  drizzleManager,
  errorTranslation,
  logging,
  pgliteManager,
  resilience,
  Secured,
  timing,
  Transactional,
  transactions,
} from 'heddle/aspects';
import { explain } from 'heddle/inspect';
import { otelTracing } from 'heddle/otel';
import { noop } from 'cockatiel';
import { drizzle } from 'drizzle-orm/pglite';
import { heddleError } from '../support/errors.js';
import { drizzleRows, workUnder } from '../support/transactions.js';
import { containerWith, everything } from '../support/weaving.js';
import { describeTransactions } from './transaction-behaviour.js';
import { describeGuarantees } from './transaction-guarantees.js';
import { describeRandomCalls } from './transaction-model.js';

const db = await PGlite.create();
afterAll(() => db.close());

describe('transactions on PGlite', () => {
  const query = async (transaction, sql) => (await (transaction ?? db).query(sql)).rows;
  describeTransactions(() => ({ manager: pgliteManager(db), query }), { hasPool: false });
  describeGuarantees(() => ({ manager: pgliteManager(db), query }), { connections: 1 });
  describeRandomCalls(() => ({ manager: pgliteManager(db), query }), { hasPool: false });
});

describe('transactions on PGlite through Drizzle', () => {
  const orm = drizzle(db);
  const database = () => ({
    manager: drizzleManager(orm),
    query: (transaction, sql) => drizzleRows(transaction ?? orm, sql),
  });
  describeTransactions(database, { hasPool: false });
  describeGuarantees(database, { connections: 1 });
  describeRandomCalls(database, { hasPool: false });
});

describe('a bare callback-style manager', () => {
  const aspect = transactions({ manager: db });
  function under(options) {
    class Work {
      async run(body) {
        return body?.();
      }
    }
    annotate(Work, Transactional(options));
    return weave(new Work(), aspect);
  }

  it.each([
    ['as it is', () => db],
    ['like pgliteManager', () => pgliteManager(db)],
  ])('tells a method that has called rollback(), %s', async (_, manager) => {
    const own = transactions({ manager: manager() });
    await expect(workUnder(own).REQUIRED(() => own.current().rollback())).rejects.toEqual(
      heddleError('TRANSACTION_ROLLED_BACK', 'itself'),
    );
  });

  it('serves plain transactions, and what it does not declare is an error', async () => {
    expect(await under().run(() => aspect.current().closed)).toBe(false);
    await expect(under({ readOnly: true }).run()).rejects.toEqual(
      heddleError('TRANSACTION_UNSUPPORTED', 'readOnly'),
    );
    await expect(under().run(() => under({ propagation: 'NESTED' }).run())).rejects.toEqual(
      heddleError('TRANSACTION_UNSUPPORTED', 'no savepoints'),
    );
  });
});

describe('the ready aspects together', () => {
  it('nest in their default order, however they are registered', () => {
    class Orders {
      async place() {}
    }
    const pointcut = everything;
    const outsideIn = [
      otelTracing({ pointcut }),
      logging({ pointcut }),
      timing({ pointcut }),
      errorTranslation({ pointcut }),
      authorization({ pointcut, principal: () => null }),
      around(pointcut, (call) => call.proceed(), { name: 'own' }),
      resilience({ pointcut, policy: noop }),
      caching({ pointcut }),
      transactions({ pointcut, manager: db }),
    ];
    const { container, weaver } = containerWith(outsideIn.toReversed());
    container.bind(Orders).toSelf();
    expect(explain(weaver).beans[0].methods[0].advice.map(({ name }) => name)).toEqual([
      'otelTracing',
      'logging',
      'timing',
      'errorTranslation',
      'authorization',
      'own',
      'resilience',
      'caching',
      'transactions',
    ]);
  });

  it('never serve a cached result to a caller without the right', () => {
    class Reports {
      @Cacheable() @Secured({ roles: ['admin'] }) profit() {
        return 42;
      }
    }
    let roles = ['admin'];
    const reports = weave(new Reports(), [caching(), authorization({ principal: () => ({ roles }) })]);
    expect(reports.profit()).toBe(42);
    roles = [];
    expect(() => reports.profit()).toThrow(heddleError('ACCESS_DENIED'));
  });

  it('refuse a @Transactional bean when that aspect is missing', () => {
    class Orders {
      @Transactional() async place() {}
    }
    const { container } = containerWith([caching()], {}, { autobind: true });
    expect(() => container.get(Orders)).toThrow(
      heddleError('UNHANDLED_ANNOTATION', 'Orders.place', '@Transactional'),
    );
  });
});
