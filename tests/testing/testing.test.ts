import { describe, expect, it } from '@jest/globals';
import { around, Aspect, Before, before, createAnnotation, weave } from 'heddle';
import { fakeJoinPoint, recordCalls, runAdvice, selectedMethods } from 'heddle/testing';
import { heddleError } from '../support/errors.js';
import { everything } from '../support/weaving.js';

const Audited = createAnnotation<string>('Audited');

class Orders {
  @Audited('field') handle = async () => {};
  constructor(allowed) {
    if (!allowed) throw new Error('It was constructed.');
  }
  @Audited('order') async place(cart) {
    if (!cart) throw 'empty';
    return cart;
  }
  count() {}
}

describe('runAdvice', () => {
  const retry = around(everything, async (call) => {
    try {
      return await call.proceed();
    } catch {
      return call.proceed(['again']);
    }
  });

  it('reports the result, and how the method was reached', async () => {
    expect(await runAdvice(retry, { type: Orders, method: 'place', args: [1], returns: 'order' })).toEqual({
      result: 'order',
      error: undefined,
      threw: false,
      wasAsync: true,
      proceeded: true,
      proceedCount: 1,
      proceededWith: [[1]],
    });
    expect(
      await runAdvice(retry, { type: Orders, method: 'place', args: [1], throws: undefined }),
    ).toMatchObject({
      threw: true,
      error: undefined,
      proceededWith: [[1], ['again']],
    });
  });

  it('runs an aspect class or instance, sync around a sync method', async () => {
    @Aspect()
    class Deny {
      @Before('bean(shop)') deny() {
        throw 'denied';
      }
    }
    for (const aspect of [Deny, new Deny()]) {
      const run = await runAdvice(aspect, { type: Orders, method: 'count', name: 'shop' });
      expect(run).toMatchObject({ error: 'denied', proceeded: false, wasAsync: false });
    }
  });

  it('stands in for an annotated field', async () => {
    const run = await runAdvice(
      before('@annotation(Audited)', async () => {}),
      { type: Orders, method: 'handle', async: true, returns: 1 },
    );
    expect(run).toMatchObject({ result: 1, wasAsync: true });
  });

  it('stands in for an abstract method, and for one that is async without saying so', async () => {
    abstract class Finder {
      abstract find(): Promise<number>;
    }
    const call = { type: Finder, method: 'find', target: { find() {} }, async: true, returns: 1 };
    expect(
      await runAdvice(
        before('target(Finder)', async () => {}),
        call,
      ),
    ).toMatchObject({ result: 1, wasAsync: true });
  });

  it('says why, instead of passing, when the pointcut does not select the call', async () => {
    const aspect = before('within(Orders) && @annotation(Audited) && args(string)', () => {}, {
      name: 'audit',
    });
    await expect(runAdvice(aspect, { type: Orders, method: 'count' })).rejects.toEqual(
      heddleError(
        'NOT_SELECTED',
        'Orders.count',
        'audit',
        '@annotation(Audited): no, count carries no annotation',
      ),
    );
    await expect(runAdvice(aspect, { type: Orders, method: 'place', args: [1] })).rejects.toEqual(
      heddleError('NOT_SELECTED', 'args(string): depends'),
    );
  });

  it('names bad input', async () => {
    await expect(runAdvice(retry, { type: Orders, method: 'plcae' })).rejects.toEqual(
      heddleError('INVALID_OPTION', 'Did you mean "place"'),
    );
    await expect(runAdvice(retry, { type: Orders, method: 'place', returns: 1, throws: 2 })).rejects.toEqual(
      heddleError('INVALID_OPTION', 'not both'),
    );
  });
});

it('fakeJoinPoint serves one advice method that is called directly', async () => {
  const call = fakeJoinPoint({
    type: Orders,
    method: 'place',
    args: [1],
    returns: 'order',
    bound: { cart: 1 },
  });
  expect([call.signature, call.annotation(Audited), call.bound, call.proceeded]).toEqual([
    'Orders.place',
    'order',
    { cart: 1 },
    false,
  ]);
  expect([await call.proceed([2]), call.proceedCount, call.proceededWith]).toEqual(['order', 1, [[2]]]);
});

it('selectedMethods lists what a pointcut selects on a class', () => {
  expect(selectedMethods('@annotation(Audited)', Orders)).toEqual(['place', 'handle']);
  expect(selectedMethods('bean(shop) && execution(* c*(..))', Orders, { name: 'shop' })).toEqual(['count']);
});

it('recordCalls records calls and how they end', async () => {
  const recorder = recordCalls();
  const orders = weave(new Orders(true), recorder);
  const pending = [orders.place('cart'), orders.place()];
  expect(recorder.calls.map((call) => call.outcome)).toEqual(['pending', 'pending']);
  await Promise.allSettled(pending);
  expect(recorder.calls).toEqual([
    { signature: 'Orders.place', args: ['cart'], outcome: 'returned', result: 'cart' },
    { signature: 'Orders.place', args: [], outcome: 'threw', error: 'empty' },
  ]);
  recorder.clear();
  expect(recorder.calls).toEqual([]);
});
