import { applyAopMiddleware, around } from 'heddle';
import { Container, injectable } from 'inversify';

// An application that knows nothing of Heddle.
@injectable()
class Stock {
  count(): number {
    return 3;
  }
}

@injectable()
class Orders {
  constructor(private readonly stock: Stock) {}

  canPlace(quantity: number): boolean {
    return this.stock.count() >= quantity;
  }
}

const container = new Container();
container.bind(Stock).toSelf().inSingletonScope();
container.bind(Orders).toResolvedValue((stock: Stock) => new Orders(stock), [Stock]);

// The one line that it gains. With `sentryTracing()` in the list, each of these calls would be a span.
const printCalls = around('@target(Component)', (call) =>
  call.proceedAndObserve({
    returned: (result) => console.log(`${call.signature}(${call.args}) = ${result}`),
  }),
);
applyAopMiddleware(container, { aspects: [printCalls] });

container.get(Orders).canPlace(2);
