import { expect, it } from '@jest/globals';
import fc from 'fast-check';
import { transactions } from 'heddle/aspects';
import { propagations, workUnder } from '../support/transactions.js';

const write = fc.record({ usesHeldHandle: fc.boolean(), delay: fc.nat(6) });

/** A call runs its stages one after another, and the writes and calls of one stage side by side. */
function callOf(
  depth,
  propagation = fc.constantFrom(...propagations, 'NESTED', 'NESTED', 'NESTED', 'REQUIRED'),
) {
  const step = depth === 0 ? write : fc.oneof(write, callOf(depth - 1));
  return fc.record({
    propagation,
    stages: fc.array(fc.array(step, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 2 }),
    fails: fc.nat(3).map((n) => n === 3),
    // With Promise.all, a call that fails leaves its siblings running.
    catches: fc.nat(5).map((n) => n < 5),
  });
}

/**
 * Runs random trees of concurrent calls, against a model that knows only what each caller was told. A unit is a
 * transaction or a savepoint. It is kept if its call resolved and the unit around a savepoint is kept too. A write
 * that resolved must exist exactly if it was made outside a transaction or its unit is kept.
 */
export function describeRandomCalls(database, { hasPool }) {
  it('keep exactly the writes that callers were told are kept, in random trees of concurrent calls', async () => {
    const { manager, query } = database();
    const aspect = transactions({ manager });
    const work = workUnder(aspect);
    await query(undefined, 'drop table if exists writes');
    await query(undefined, 'create table writes (id int)');
    const seen = { kept: 0, undone: 0, savepointUndoneAlone: 0 };
    const isKept = (unit) => unit === undefined || (unit.resolved && isKept(unit.parent));

    async function check(trees) {
      const [writes, started] = [[], []];
      const track = (promise) => (started.push(promise.catch(() => {})), promise);

      async function runWrite({ usesHeldHandle, delay }, unit, held) {
        for (let turn = 0; turn < delay ** 2; turn++) await undefined;
        const record = { id: writes.length, unit, resolved: false };
        writes.push(record);
        await query(usesHeldHandle ? held : aspect.current(), `insert into writes values (${record.id})`);
        record.resolved = true;
      }

      async function runCall({ propagation, stages, fails, catches }, outer) {
        let own;
        await work[propagation](async () => {
          const held = aspect.current();
          const begins = propagation === 'REQUIRES_NEW' || (held !== undefined && outer === undefined);
          if (begins || propagation === 'NESTED') own = { parent: begins ? undefined : outer };
          const unit = held === undefined ? undefined : (own ?? outer);
          for (const stage of stages) {
            const steps = stage.map((step) =>
              track(step.stages ? runCall(step, unit) : runWrite(step, unit, held)),
            );
            await (catches ? Promise.allSettled(steps) : Promise.all(steps));
          }
          if (fails) throw new Error('injected');
        });
        if (own !== undefined) own.resolved = true;
      }

      for (const tree of trees) void track(runCall(tree, undefined));
      while (started.length > 0) await started.shift();

      const rows = await query(undefined, 'select id from writes order by id');
      await query(undefined, 'delete from writes');
      const expected = writes.filter(({ resolved, unit }) => resolved && isKept(unit));
      expect(rows.map(({ id }) => id)).toEqual(expected.map(({ id }) => id));
      seen.kept += expected.length;
      const undone = writes.filter(({ resolved, unit }) => resolved && !isKept(unit));
      seen.undone += undone.length;
      seen.savepointUndoneAlone += undone.filter(({ unit }) => unit.parent && isKept(unit.parent)).length;
    }

    const roots = fc.array(callOf(3, fc.constant('REQUIRED')), { minLength: 1, maxLength: hasPool ? 3 : 2 });
    await fc.assert(fc.asyncProperty(roots, check), {
      seed: 20_240,
      numRuns: 40,
      endOnFailure: true,
    });
    // The trees must reach each of these cases, or the model proves little.
    expect(Math.min(...Object.values(seen))).toBeGreaterThan(0);
  });
}
