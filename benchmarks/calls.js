import assert from 'node:assert/strict';
import { createHook } from 'node:async_hooks';
import { classCount, fixtureUrl } from './fixture.js';
import { nanosecondsPer } from './measure.js';

const { classes, callAll, callAllOther, awaitAll } = await import(fixtureUrl);

// Every contender's advice adds up the second argument, which is 1, so the total shows that it ran each time.
const seen = { total: 0 };
const instances = () => classes.map((type) => new type());

// Five functions, as five real aspects would be.
const heddleAdvice = [
  (call) => void (seen.total += call.args[1]),
  (call) => void (seen.total += call.args[1]),
  (call) => void (seen.total += call.args[1]),
  (call) => void (seen.total += call.args[1]),
  (call) => void (seen.total += call.args[1]),
];
const tsAspectAdvice = [
  { execute: (context) => void (seen.total += context.functionParams[1]) },
  { execute: (context) => void (seen.total += context.functionParams[1]) },
  { execute: (context) => void (seen.total += context.functionParams[1]) },
  { execute: (context) => void (seen.total += context.functionParams[1]) },
  { execute: (context) => void (seen.total += context.functionParams[1]) },
];

async function heddle(weaving, kind, count) {
  const library = await import('../dist/index.js');
  const { Container } = await import('inversify');
  const proceeding = (call) => ((seen.total += call.args[1]), call.proceed());
  const aspects = heddleAdvice
    .slice(0, count)
    .map((advice) => library[kind]('bean(*)', kind === 'around' ? proceeding : advice));
  const container = new Container({ autobind: true });
  library.applyAopMiddleware(container, { aspects, weaving });
  return classes.map((type) => container.get(type));
}

async function tsAspect(count, kind = 'Before') {
  const { addAspect, Advice } = await import('ts-aspect');
  return instances().map((object) => {
    for (const advice of tsAspectAdvice.slice(0, count))
      for (const name of ['work', 'other', 'load']) addAspect(object, name, Advice[kind], advice);
    return object;
  });
}

async function aspectJs() {
  await import('reflect-metadata');
  const { Advised, beforeMethod } = await import('aspect.js');
  class Counting {
    count(meta) {
      seen.total += meta.method.args[1];
    }
  }
  const selector = { classNamePattern: /^Service/, methodNamePattern: /^work$/ };
  Reflect.decorate(
    [beforeMethod(selector)],
    Counting.prototype,
    'count',
    Object.getOwnPropertyDescriptor(Counting.prototype, 'count'),
  );
  return classes.map((type) => new (Advised()(type) ?? type)());
}

async function toAop() {
  const { aop, createHook: hook, hookName } = await import('to-aop');
  for (const type of classes) {
    aop(
      type,
      hook(
        hookName.aroundMethod,
        'work',
        ({ original, context, args }) => ((seen.total += args[1]), Reflect.apply(original, context, args)),
      ),
    );
  }
  return instances();
}

async function aspectjsCore() {
  await import('reflect-metadata');
  const { AnnotationFactory, AnnotationKind } = await import('@aspectjs/common');
  const { Around, Aspect, getWeaver, on } = await import('@aspectjs/core');
  const decorate = (decorator, { prototype }, name) =>
    Object.defineProperty(
      prototype,
      name,
      Reflect.decorate([decorator], prototype, name, Object.getOwnPropertyDescriptor(prototype, name)),
    );
  const Counted = new AnnotationFactory('bench').create(AnnotationKind.METHOD, 'Counted');
  class Counting {
    count(_, proceed, args) {
      seen.total += args[1];
      return proceed(...args);
    }
  }
  decorate(Around(on.methods.withAnnotations(Counted)), Counting, 'count');
  getWeaver().enable(new (Reflect.decorate([Aspect()], Counting))());
  for (const type of classes) decorate(Counted(), type, 'work');
  return instances();
}

async function loopback() {
  const { Context, createProxyWithInterceptors, intercept } = await import('@loopback/context');
  const counting = (invocation, next) => ((seen.total += invocation.args[1]), next());
  for (const { prototype } of classes)
    intercept(counting)(prototype, 'work', Object.getOwnPropertyDescriptor(prototype, 'work'));
  const context = new Context();
  return instances().map((object) => createProxyWithInterceptors(object, context));
}

function handWritten() {
  const advice = (call) => ((seen.total += call.args[1]), call.proceed());
  const handler = {
    get(target, key) {
      const value = target[key];
      return typeof value === 'function'
        ? (...args) => advice({ target, key, args, proceed: () => value.apply(target, args) })
        : value;
    },
  };
  return instances().map((object) => new Proxy(object, handler));
}

/** A Proxy can do no less than this: no advice, and a trap that returns a function made beforehand. */
function bareProxy() {
  return instances().map((object) => {
    const work = object.work.bind(object);
    return new Proxy(object, { get: () => work });
  });
}

const expectedSum = (a) => classCount * (a + 1) + (classCount * (classCount - 1)) / 2;

function calling(create, advicePerCall, callers = [callAll]) {
  return async () => {
    const objects = await create();
    return nanosecondsPer((rounds) => {
      seen.total = 0;
      for (let round = 0; round < rounds; round++) {
        for (const call of callers)
          if (call(objects, round & 255) !== expectedSum(round & 255))
            assert.fail('A call gave a wrong result.');
      }
      const calls = rounds * classCount * callers.length;
      assert.equal(seen.total, calls * advicePerCall, 'The advice did not run on every call.');
      return calls;
    });
  };
}

function awaiting(create, advicePerCall) {
  return async () => {
    const objects = await create();
    return nanosecondsPer(async (rounds) => {
      seen.total = 0;
      for (let round = 0; round < rounds; round++) {
        if ((await awaitAll(objects, round & 255)) !== expectedSum(round & 255))
          assert.fail('A call gave a wrong result.');
      }
      const calls = rounds * classCount;
      assert.equal(seen.total, calls * advicePerCall, 'The advice did not run on every call.');
      return calls;
    });
  };
}

/** How many promises one call creates, and how many microtask ticks it takes to settle. */
function asyncCost(create) {
  return async () => {
    const objects = await create();
    assert.equal(await awaitAll(objects, 1), expectedSum(1));
    let promises = 0;
    const hook = createHook({ init: (_, type) => void (promises += Number(type === 'PROMISE')) }).enable();
    const result = objects[0].load(1, 1);
    hook.disable();
    let [settled, ticks] = [false, 0];
    for (result.then(() => (settled = true)); !settled; ticks++) await null;
    return { promises, ticks };
  };
}

const inTurn = [callAll, callAllOther];

export default {
  'direct call': calling(instances, 0),
  'bare Proxy, no advice': calling(bareProxy, 0),
  'hand-written Proxy, around': calling(handWritten, 1),
  'ts-aspect, before': calling(() => tsAspect(1), 1),
  'ts-aspect, 5 before': calling(() => tsAspect(5), 5),
  'ts-aspect, before, two methods in turn': calling(() => tsAspect(1), 1, inTurn),
  'aspect.js, before': calling(aspectJs, 1),
  'to-aop, around': calling(toAop, 1),
  '@aspectjs/core, around': calling(aspectjsCore, 1),
  '@loopback/context, around': calling(loopback, 1),
  'Heddle proxy, before': calling(() => heddle('proxy', 'before', 1), 1),
  'Heddle proxy, around': calling(() => heddle('proxy', 'around', 1), 1),
  'Heddle proxy, 5 before': calling(() => heddle('proxy', 'before', 5), 5),
  'Heddle proxy, before, two methods in turn': calling(() => heddle('proxy', 'before', 1), 1, inTurn),
  'Heddle in place, before': calling(() => heddle('in-place', 'before', 1), 1),
  'Heddle in place, around': calling(() => heddle('in-place', 'around', 1), 1),
  'Heddle in place, 5 before': calling(() => heddle('in-place', 'before', 5), 5),
  // ts-aspect's TryFinally is Heddle's `after`, and its After runs only on success, as `afterReturning` does.
  'ts-aspect, after': calling(() => tsAspect(1, 'TryFinally'), 1),
  'ts-aspect, afterReturning': calling(() => tsAspect(1, 'After'), 1),
  'Heddle proxy, after': calling(() => heddle('proxy', 'after', 1), 1),
  'Heddle in place, after': calling(() => heddle('in-place', 'after', 1), 1),
  'Heddle in place, afterReturning': calling(() => heddle('in-place', 'afterReturning', 1), 1),
  'Heddle in place, afterThrowing': calling(() => heddle('in-place', 'afterThrowing', 1), 0),
  'direct call, async': awaiting(instances, 0),
  'ts-aspect, after, async': awaiting(() => tsAspect(1, 'TryFinally'), 1),
  'Heddle proxy, after, async': awaiting(() => heddle('proxy', 'after', 1), 1),
  'Heddle in place, after, async': awaiting(() => heddle('in-place', 'after', 1), 1),
  'async, direct': asyncCost(instances),
  'async, Heddle proxy': asyncCost(() => heddle('proxy', 'around', 1)),
  'async, Heddle in place': asyncCost(() => heddle('in-place', 'around', 1)),
};
