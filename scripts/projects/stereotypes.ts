// Heddle's decorators in place of Inversify's. From 6.1 on, a CommonJS program and Heddle load two copies of Inversify.
import { applyAopMiddleware, around, Service } from 'heddle';
import { Container } from 'inversify';

@Service({ inject: [() => Stock, [() => Stock]] })
class Shop {
  constructor(
    private readonly main: { count(): number },
    private readonly all: { count(): number }[],
  ) {}

  counts() {
    return [this.main, ...this.all].map((stock) => stock.count());
  }
}

@Service()
class Stock {
  count() {
    return 3;
  }
}

const container = new Container();
container.bind(Shop).toSelf();
container.bind(Stock).toSelf();
applyAopMiddleware(container, { aspects: [around('within(Stock)', (call) => Number(call.proceed()) + 1)] });
console.log(container.get(Shop).counts().join());
