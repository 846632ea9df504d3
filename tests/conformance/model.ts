import { readFileSync } from 'node:fs';
import { annotate, applyAopMiddleware, before, createAnnotation, Implements, Package } from 'heddle';
import { Container } from 'inversify';

export const load = (name) => JSON.parse(readFileSync(new URL(`./${name}.json`, import.meta.url), 'utf8'));

const model = load('model');
export const annotations = {};
export const types = { String, Number, Boolean, Object };

for (const { name, ...options } of model.annotations) annotations[name] = createAnnotation(name, options);

function define(name, packageName, base, methods) {
  const type = base ? { [name]: class extends types[base] {} }[name] : { [name]: class {} }[name];
  for (const method of methods) Object.defineProperty(type.prototype, method, { value() {}, writable: true });
  annotate(type, Package(packageName));
  types[name] = type;
}

for (const one of model.interfaces) define(one.name, one.package, null, one.methods);
for (const one of model.classes) {
  define(
    one.name,
    one.package,
    one.extends,
    one.methods.map(({ name }) => name),
  );
}
for (const one of model.classes) {
  const type = types[one.name];
  for (const name of one.implements) annotate(type, Implements(types[name]));
  for (const name of one.annotations) annotate(type, annotations[name]());
  for (const method of one.methods) {
    for (const name of method.annotations) annotate(type, method.name, annotations[name]());
    const parameterTypes = method.params.map((name) => types[name]);
    Reflect.defineMetadata('design:paramtypes', parameterTypes, type.prototype, method.name);
    Reflect.defineMetadata('design:returntype', types[method.returns], type.prototype, method.name);
  }
}

export const callIds = model.calls.map(({ id }) => id);

/** Makes every call of the model through a container, and gives the ids of those that were advised. */
export function selectedCalls(pointcut) {
  const container = new Container();
  const selected = [];
  let current;
  applyAopMiddleware(container, { aspects: [before(pointcut, () => void selected.push(current))] });
  for (const { bean, name } of model.classes)
    if (bean) container.bind(bean).to(types[name]).inSingletonScope();
  for (const { id, bean, method, args } of model.calls) {
    current = id;
    const instance = container.get(bean);
    instance[method](...args.map((arg) => (typeof arg === 'object' ? new types[arg.type]() : arg)));
  }
  return selected;
}
