import { describe, expect, it } from '@jest/globals';
import {
  AfterThrowing,
  annotate,
  Aspect,
  Before,
  before,
  createAnnotation,
  Service,
  weave,
  type JoinPoint,
} from 'heddle';
import { Bean, bootstrap, Value } from 'heddle/context';
import { heddleError } from '../support/errors.js';
import { everything } from '../support/weaving.js';

async function warningsOf(components) {
  const warnings = [];
  await bootstrap({ components, strict: true, onWarning: (warning) => warnings.push(warning) });
  return warnings;
}

describe('the defaults of an annotation', () => {
  function valuesOf(annotation, ...decorators) {
    class Orders {
      place() {}
    }
    annotate(Orders, 'place', ...decorators);
    let values;
    weave(new Orders(), [before(everything, (call) => void (values = call.annotations(annotation)))]).place();
    return values;
  }

  it('fill in what a use leaves out or leaves undefined, before it is validated', () => {
    const validated = [];
    const Log = createAnnotation('Log', {
      defaults: { level: 'info', args: true },
      validate: (value) => validated.push(value),
    });
    const expected = [
      { level: 'info', args: true },
      { level: 'info', args: false },
      { level: null, args: true, more: 1 },
    ];
    expect(
      valuesOf(Log, Log(), Log({ level: undefined, args: false }), Log({ level: null, more: 1 })),
    ).toEqual(expected);
    expect(validated).toEqual(expected);
  });

  it('can be a plain value, and pass through meta-annotations', () => {
    const Level = createAnnotation('Level', { defaults: 3 });
    const Loud = createAnnotation('Loud', { meta: [Level], defaults: 9 });
    const Usual = createAnnotation('Usual', { meta: [Level] });
    expect(valuesOf(Level, Level(), Level(0), Loud(), Usual())).toEqual([3, 0, 9, 3]);
  });
});

describe('an advice method whose first parameter is no join point', () => {
  @Service()
  class Orders {
    place() {}
  }
  @Aspect()
  class Audit {
    @AfterThrowing(everything) failed(_error: Error) {}
    @Before(everything) named(_name: string) {}
    @AfterThrowing(everything) right(_call: JoinPoint, _error: Error) {}
    @Before(everything) untyped(_call) {}
    @Before(everything) none() {}
  }
  const expected = [
    heddleError('ADVICE_PARAMETER', 'Audit.named', 'String', '(call)'),
    heddleError('ADVICE_PARAMETER', 'Audit.failed', 'Error', '(call, error)'),
  ];

  it('is reported once at start-up', async () => {
    expect(await warningsOf([Orders, class Carts extends Orders {}, Audit])).toEqual(expected);
  });

  it('is reported without a container too', () => {
    const warnings = [];
    weave(new Orders(), [new Audit()], { onWarning: (warning) => warnings.push(warning) });
    expect(warnings).toEqual(expected);
  });
});

describe('an inject list', () => {
  abstract class Store {}
  class Stock extends Store {}
  class Mailer {}

  it('is reported if its order differs from that of the parameters', async () => {
    @Service({ inject: [Mailer, 'stock'] })
    class Orders {
      constructor(_stock: Store, _mailer: Mailer) {}
      @Bean({ inject: [Value('${port:1}', Number), Mailer] }) client(_mailer: Mailer, _port: number) {
        return {};
      }
    }
    expect(await warningsOf([Stock, Mailer, Orders])).toEqual([
      heddleError('INJECT_ORDER', 'parameter 1 of Orders is declared as Store', 'entry 2'),
      heddleError('INJECT_ORDER', 'parameter 1 of Orders.client is declared as Mailer', 'entry 2'),
    ]);
  });

  it('may name a subclass, or a class that only has the same shape', async () => {
    class FakeMailer {}
    @Service({ inject: [Stock, FakeMailer, Mailer] })
    class Orders {
      constructor(_stock: Store, _first: Mailer, _second: Mailer) {}
    }
    expect(await warningsOf([Stock, Mailer, FakeMailer, Orders])).toEqual([]);
  });
});
