import assert from 'node:assert/strict';
import { Container, decorate, inject } from 'inversify';
import { bootstrap } from '../dist/context/index.js';
import {
  annotate,
  applyAopMiddleware,
  before,
  createAnnotation,
  isWoven,
  Package,
  Service,
} from '../dist/index.js';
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

/** Each bean has ten methods, and depends on two earlier ones. */
function starting(count) {
  return async () => {
    const components = [];
    for (let n = 0; n < count; n++) {
      const type = { [`Bean${n}`]: class {} }[`Bean${n}`];
      for (const verb of ['find', 'save'])
        for (let m = 0; m < 5; m++) type.prototype[`${verb}${m}`] = () => m;
      annotate(
        type,
        Service({ inject: n > 0 ? [components[n >> 1], components[Math.floor(n / 3)]] : [] }),
        Package(`shop.area${n % 10}`),
      );
      components.push(type);
    }
    const patterns = (n) => [
      `within(shop.area${n}..*)`,
      `execution(* shop..*.find${n}(..))`,
      `bean(*${n}) && execution(* save*(..))`,
      `@within(Service) && execution(* *${n}(..)) && !within(shop.area${n}.*)`,
    ];
    const aspects = [0, 1, 2, 3, 4].flatMap(patterns).map(counting);
    const [heapBefore, start] = [heapUsed(), performance.now()];
    const app = await bootstrap({ components, aspects, onWarning: assert.fail });
    const ms = performance.now() - start;
    const bytes = heapUsed() - heapBefore;
    app.get(components[0]).find0();
    assert.equal(advised, 2);
    return { ms, bytes };
  };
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
  'bootstrap, 500 beans': starting(500),
  'bootstrap, 5,000 beans': starting(5000),
  'bytes, unwoven': bytesPerInstance(plain),
  'bytes, proxy': bytesPerInstance(allAdvised('proxy')),
  'bytes, in place': bytesPerInstance(allAdvised('in-place')),
  'heap growth in bytes, proxy': heapGrowth('proxy'),
  'heap growth in bytes, in place': heapGrowth('in-place'),
};
