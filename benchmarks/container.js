import assert from 'node:assert/strict';
import { Container, decorate, inject } from 'inversify';
import { applyAopMiddleware, before, createAnnotation, createWeaver, isWoven } from '../dist/index.js';
import { fixtureUrl } from './fixture.js';
import { heapUsed, nanosecondsPer } from './measure.js';

const { classes, nodes, callAll } = await import(fixtureUrl);

let advised = 0;
const counting = (pointcut) => before(pointcut, () => void advised++);
const Unused = createAnnotation('Unused');

const plain = () => {};
const noOpHandlers = (container) =>
  nodes.forEach((type) => container.onActivation(type, (_, value) => value));
// Its class filter passes every class, so each bean is turned down by its plan and not sooner.
const noneAdvised = (container) =>
  applyAopMiddleware(container, { aspects: [counting(`@annotation(${Unused})`)] });
const allAdvised = (weaving) => (container) =>
  applyAopMiddleware(container, { aspects: [counting('bean(*)')], weaving });

/** A binary tree of ten transient classes. */
function graph(setUp) {
  const container = new Container();
  setUp(container);
  nodes.forEach((type, n) => {
    [2 * n + 1, 2 * n + 2].forEach(
      (child, index) => nodes[child] && decorate(inject(nodes[child]), type, index),
    );
    container.bind(type).toSelf();
  });
  return container;
}

function resolvingGraph(setUp, expectWoven) {
  return () => {
    const container = graph(setUp);
    return nanosecondsPer((count) => {
      let root;
      for (let n = 0; n < count; n++) root = container.get(nodes[0]);
      assert.deepEqual([isWoven(root), isWoven(root.left0.right1.left4)], [expectWoven, expectWoven]);
      return count;
    });
  };
}

function resolvingSingletons(setUp, expectWoven) {
  return () => {
    const container = new Container({ autobind: true, defaultScope: 'Singleton' });
    setUp(container);
    return nanosecondsPer((rounds) => {
      let bean;
      for (let round = 0; round < rounds; round++)
        for (let n = 0; n < classes.length; n++) bean = container.get(classes[n]);
      assert.equal(isWoven(bean), expectWoven);
      return rounds * classes.length;
    });
  };
}

/** `setUp` gives a function that makes a woven instance of a class. */
function makingTransients(setUp) {
  return () => {
    const make = setUp([counting('bean(*)')]);
    return nanosecondsPer((rounds) => {
      let bean;
      for (let round = 0; round < rounds; round++) for (const type of classes) bean = make(type);
      advised = 0;
      bean.work(1, 1);
      assert.equal(advised, 1);
      return rounds * classes.length;
    });
  };
}

function byMiddleware(aspects) {
  const container = new Container();
  applyAopMiddleware(container, { aspects });
  for (const type of classes) container.bind(type).toSelf().inTransientScope();
  return (type) => container.get(type);
}

function byWeaver(aspects) {
  const weaver = createWeaver({ aspects });
  return (type) => weaver.weave(new type());
}

/** The heap that one instance takes: as resolved, and once one of its methods has been called. */
function bytesPerInstance(setUp) {
  return () => {
    const container = new Container({ autobind: true });
    setUp(container);
    container.get(classes[0]).work(1, 1);
    const kept = Array(100_000).fill(null);
    const start = heapUsed();
    for (let n = 0; n < kept.length; n++) kept[n] = container.get(classes[0]);
    const resolved = (heapUsed() - start) / kept.length;
    for (const bean of kept) bean.work(1, 1);
    return { resolved, called: (heapUsed() - start) / kept.length };
  };
}

/** How much the heap grows over a million transient resolves, and over ten million calls. */
function heapGrowth(weaving) {
  return () => {
    const container = new Container({ autobind: true });
    allAdvised(weaving)(container);
    const objects = classes.map((type) => container.get(type));
    const growth = (run, times) => {
      for (let n = 0; n < times / 10; n++) run(n);
      const start = heapUsed();
      for (let n = 0; n < times; n++) run(n);
      return heapUsed() - start;
    };
    const resolves = growth((n) => container.get(classes[n % classes.length]).work(1, 1), 1e6);
    const calls = growth((n) => callAll(objects, n & 255), Math.ceil(1e7 / classes.length));
    assert.ok(advised > 1.1e7);
    return { resolves, calls };
  };
}

export default {
  'singleton, Inversify': resolvingSingletons(plain, false),
  'singleton, Heddle proxy': resolvingSingletons(allAdvised('proxy'), true),
  'singleton, Heddle in place': resolvingSingletons(allAdvised('in-place'), true),
  'graph, Inversify with no-op handlers': resolvingGraph(noOpHandlers, false),
  'graph, none advised': resolvingGraph(noneAdvised, false),
  'graph, all advised, proxy': resolvingGraph(allAdvised('proxy'), true),
  'graph, all advised, in place': resolvingGraph(allAdvised('in-place'), true),
  'transient, under the middleware': makingTransients(byMiddleware),
  'transient, createWeaver': makingTransients(byWeaver),
  'bytes, unwoven': bytesPerInstance(plain),
  'bytes, proxy': bytesPerInstance(allAdvised('proxy')),
  'bytes, in place': bytesPerInstance(allAdvised('in-place')),
  'heap growth in bytes, proxy': heapGrowth('proxy'),
  'heap growth in bytes, in place': heapGrowth('in-place'),
};
