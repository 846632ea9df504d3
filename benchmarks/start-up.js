import assert from 'node:assert/strict';
import { heapUsed } from './measure.js';

// Each contender imports only its own libraries. They count towards its heap, and towards its time in a cold start.

/** Each bean has ten methods, and depends on two earlier ones. */
function beans(count) {
  const classes = Array.from({ length: count }, (_, n) => {
    const type = { [`Bean${n}`]: class {} }[`Bean${n}`];
    for (const verb of ['find', 'save']) for (let m = 0; m < 5; m++) type.prototype[`${verb}${m}`] = () => m;
    return type;
  });
  return { classes, dependenciesOf: (n) => (n > 0 ? [classes[n >> 1], classes[Math.floor(n / 3)]] : []) };
}

/**
 * Times the function that `load` gives, which decorates the classes and starts an application. Every singleton exists
 * afterwards. A cold start also times `load`, which imports the libraries.
 */
async function measure(count, load, isCold = false) {
  const { classes, dependenciesOf } = beans(count);
  const loaded = isCold ? undefined : await load();
  heapUsed();
  const began = performance.now();
  const start = loaded ?? (await load());
  const app = await start(classes, dependenciesOf);
  const ms = performance.now() - began;
  const bytes = heapUsed();
  assert.equal(app.get(classes[0]).find0(), 0);
  assert.ok(app.get(classes.at(-1)) instanceof classes.at(-1));
  return isCold ? { ms } : { ms, bytes };
}

const patterns = (n) => [
  `within(shop.area${n}..*)`,
  `execution(* shop..*.find${n}(..))`,
  `bean(*${n}) && execution(* save*(..))`,
  `@within(Service) && execution(* *${n}(..)) && !within(shop.area${n}.*)`,
];

function heddle(count, pointcutCount, isCold) {
  let advised = 0;
  const load = async () => {
    const { annotate, before, Package, Service } = await import('../dist/index.js');
    const { bootstrap } = await import('../dist/context/index.js');
    if (isCold) await import('../dist/ready-aspects/index.js');
    return (components, dependenciesOf) => {
      components.forEach((type, n) =>
        annotate(type, Service({ inject: dependenciesOf(n) }), Package(`shop.area${n % 10}`)),
      );
      const pointcuts = [0, 1, 2, 3, 4].flatMap(patterns).slice(0, pointcutCount);
      const aspects = pointcuts.map((pointcut) => before(pointcut, () => void advised++));
      return bootstrap({ components, aspects, onWarning: assert.fail });
    };
  };
  return async () => {
    const figures = await measure(count, load, isCold);
    assert.equal(advised, pointcutCount > 0 ? 2 : 0);
    return figures;
  };
}

function nest(count, isCold) {
  const load = async () => {
    const { Injectable, Module } = await import('@nestjs/common');
    const { NestFactory } = await import('@nestjs/core');
    return (providers, dependenciesOf) => {
      providers.forEach((type, n) => {
        Reflect.defineMetadata('design:paramtypes', dependenciesOf(n), type);
        Injectable()(type);
      });
      class App {}
      Module({ providers })(App);
      return NestFactory.createApplicationContext(App, { logger: false });
    };
  };
  return () => measure(count, load, isCold);
}

export default Object.fromEntries([
  ['NestJS, cold, 100 beans', nest(100, true)],
  ['bootstrap, cold, 100 beans, 20 pointcuts', heddle(100, 20, true)],
  ...[500, 5000].flatMap((count) => {
    const size = `${count.toLocaleString('en')} beans`;
    return [
      [`NestJS, ${size}`, nest(count)],
      [`bootstrap, ${size}, no aspects`, heddle(count, 0)],
      [`bootstrap, ${size}, 20 pointcuts`, heddle(count, 20)],
    ];
  }),
]);
