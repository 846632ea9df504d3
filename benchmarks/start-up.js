import assert from 'node:assert/strict';
import { heapUsed } from './measure.js';

// Each contender imports only its own libraries, which count towards its heap but not towards its time.

/** Each bean has ten methods, and depends on two earlier ones. */
function beans(count) {
  const classes = Array.from({ length: count }, (_, n) => {
    const type = { [`Bean${n}`]: class {} }[`Bean${n}`];
    for (const verb of ['find', 'save']) for (let m = 0; m < 5; m++) type.prototype[`${verb}${m}`] = () => m;
    return type;
  });
  return { classes, dependenciesOf: (n) => (n > 0 ? [classes[n >> 1], classes[Math.floor(n / 3)]] : []) };
}

/** Times `start`, which decorates the classes and starts an application. Every singleton exists afterwards. */
async function measure(count, start) {
  const { classes, dependenciesOf } = beans(count);
  heapUsed();
  const began = performance.now();
  const app = await start(classes, dependenciesOf);
  const ms = performance.now() - began;
  const bytes = heapUsed();
  assert.equal(app.get(classes[0]).find0(), 0);
  assert.ok(app.get(classes.at(-1)) instanceof classes.at(-1));
  return { ms, bytes };
}

function heddle(count, pointcutCount) {
  return async () => {
    const { annotate, before, Package, Service } = await import('../dist/index.js');
    const { bootstrap } = await import('../dist/context/index.js');
    const patterns = (n) => [
      `within(shop.area${n}..*)`,
      `execution(* shop..*.find${n}(..))`,
      `bean(*${n}) && execution(* save*(..))`,
      `@within(Service) && execution(* *${n}(..)) && !within(shop.area${n}.*)`,
    ];
    let advised = 0;
    const figures = await measure(count, (components, dependenciesOf) => {
      components.forEach((type, n) =>
        annotate(type, Service({ inject: dependenciesOf(n) }), Package(`shop.area${n % 10}`)),
      );
      const pointcuts = [0, 1, 2, 3, 4].flatMap(patterns).slice(0, pointcutCount);
      const aspects = pointcuts.map((pointcut) => before(pointcut, () => void advised++));
      return bootstrap({ components, aspects, onWarning: assert.fail });
    });
    assert.equal(advised, pointcutCount > 0 ? 2 : 0);
    return figures;
  };
}

function nest(count) {
  return async () => {
    const { Injectable, Module } = await import('@nestjs/common');
    const { NestFactory } = await import('@nestjs/core');
    return measure(count, (providers, dependenciesOf) => {
      providers.forEach((type, n) => {
        Reflect.defineMetadata('design:paramtypes', dependenciesOf(n), type);
        Injectable()(type);
      });
      class App {}
      Module({ providers })(App);
      return NestFactory.createApplicationContext(App, { logger: false });
    });
  };
}

export default Object.fromEntries(
  [500, 5000].flatMap((count) => {
    const size = `${count.toLocaleString('en')} beans`;
    return [
      [`NestJS, ${size}`, nest(count)],
      [`bootstrap, ${size}, no aspects`, heddle(count, 0)],
      [`bootstrap, ${size}, 20 pointcuts`, heddle(count, 20)],
    ];
  }),
);
