import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import {
  annotate,
  before,
  createAnnotation,
  expression,
  HeddleError,
  methodsOf,
  Package,
  weave,
} from 'heddle';
import { selectedMethods } from 'heddle/testing';
import { load, selectedCalls } from '../conformance/model.js';
import { heddleError, thrownBy } from '../support/errors.js';
import { watcher } from '../support/weaving.js';

const Secured = createAnnotation<string>('Secured');
@Secured('person')
class Person {}
class Employee extends Person {}

@Package('my-shop.user-admin')
@Secured('class')
class UserService {
  @Secured('method') rename(_person: Person, name: string): string {
    return name;
  }
  größe$(..._values) {}
  async load() {}
}

describe('an expression, in TypeScript,', () => {
  const all = ['rename', 'größe$', 'load'];

  it.each([
    ['within(UserService)', all],
    ['within(*Service)', all],
    ['within(**)', all],
    ['within(my-shop.user-*.**)', all],
    ['within(*..UserService)', all],
    ['within(other.UserService)', []],
    ['@annotation(Secured)', ['rename']],
    ['execution(@(Sec* || Other) * *(..))', ['rename']],
    ['execution(* grö*$(..))', ['größe$']],
    ['execution(string rename(Person, string))', ['rename']],
    ['execution(* rename(Employee, *))', []],
    ['execution(Promise *(..))', ['load']],
    ['execution(String || Promise *(..))', ['rename', 'load']],
    ['execution(async * *(..))', ['load']],
    ['execution(!async * *(..))', ['rename', 'größe$']],
    ['not within(Other) and(not execution(* load()))or bean(none)', all],
  ])('%s selects %p', (text, names) => {
    const pointcut = expression(text);
    const probe = watcher(pointcut);
    const service = weave(new UserService(), probe, { onWarning() {} });
    service.rename(new Person(), '');
    service.größe$();
    service.load(1);
    expect(probe.seen).toEqual(names.map((name) => `UserService.${name}`));
  });

  it('tests the actual arguments where no parameter types were emitted', () => {
    const aspect = watcher('execution(* *(Person, number, ..))');
    const service = weave(new UserService(), aspect);
    for (const args of [[new Employee(), 1], [new Person(), '1'], [null, 1], []]) service.größe$(...args);
    expect(aspect.seen).toHaveLength(1);
  });

  it('warns once when a missing return type alone decides', () => {
    const warningsFor = (text) => {
      const warnings = [];
      weave(
        new (class Plain {
          a() {}
          b() {}
        })(),
        watcher(text),
        { onWarning: (warning) => warnings.push(warning) },
      );
      return warnings;
    };
    expect(warningsFor('execution(String *(..))')).toEqual([
      heddleError('UNKNOWN_RETURN_TYPE', 'Plain.a', 'emitDecoratorMetadata'),
    ]);
    expect(warningsFor('execution(String other(..))')).toEqual([]);
    expect(warningsFor('execution(String *(..)) && @annotation(Secured)')).toEqual([]);
    expect(warningsFor('execution(String *(..)) || within(Plain)')).toEqual([]);
  });

  it('takes classes, annotations and pointcuts by reference, whatever their names', () => {
    const Namesake = {
      UserService: class {
        rename() {}
      },
    }.UserService;
    annotate(Namesake, 'rename', createAnnotation('Secured')());
    const pointcuts = [
      expression`within(${UserService}+) && execution(* rename(${Person}, ..))`,
      expression`@annotation(${Secured})`,
      expression`execution(@${Secured} * *(..))`,
      expression`target(${UserService}) && execution(* ${UserService}.${'re*'}(..))`,
      expression`${methodsOf(UserService)} && !${'execution(* load(..))'} && !${methodsOf(UserService, 'größe$')}`,
    ];
    for (const pointcut of pointcuts) {
      expect([selectedMethods(pointcut, UserService), selectedMethods(pointcut, Namesake)]).toEqual([
        ['rename'],
        [],
      ]);
    }
    expect(() => expression`within(${Secured})`).toThrow(
      heddleError('INVALID_EXPRESSION', 'Secured is an annotation'),
    );
    expect(() => expression`within(${undefined})`).toThrow(
      heddleError('INVALID_POINTCUT', 'circular import'),
    );
  });
});

it.each(['String', 'Number', 'Boolean', 'Object'])('java.lang.%s is the same as the simple name', (name) => {
  for (const form of [
    'execution(T *(..))',
    'execution(* *(.., T, ..))',
    'execution(T+ *(..))',
    'args(.., T)',
  ]) {
    const [simple, qualified] = [name, `java.lang.${name}`].map((type) =>
      selectedCalls(form.replace('T', type)),
    );
    expect([qualified, simple.length > 0]).toEqual([simple, true]);
  }
});

describe('a named value', () => {
  function boundBy(text, bind, ...args) {
    const seen = [];
    const service = weave(
      new UserService(),
      before(text, (call) => void seen.push(call.bound), { bind }),
    );
    service.rename(...args);
    return [seen, service];
  }
  const ada = new Employee();

  it('narrows the match, and arrives in call.bound', () => {
    const bind = { person: Person, rule: Secured };
    expect(boundBy('args(person, ..) && @annotation(rule)', bind, ada, '')[0]).toEqual([
      { person: ada, rule: 'method' },
    ]);
    expect(boundBy('args(person, ..) && @annotation(rule)', bind, 'ada', '')[0]).toEqual([]);
    expect(boundBy('args(.., name)', { name: String }, ada, 1, 'x')[0]).toEqual([{ name: 'x' }]);
  });

  it('can be the proxy, the target, or an annotation of a class', () => {
    const bind = { self: UserService, real: Object, a: Secured, b: Secured, c: Secured };
    const [[bound], service] = boundBy(
      'this(self) && target(real) && @target(a) && @within(b) && @args(c)',
      bind,
      new Person(),
    );
    expect([bound.self === service, bound.real === service, bound.a, bound.b, bound.c]).toEqual([
      true,
      false,
      'class',
      'class',
      'person',
    ]);
  });

  it('comes from the side of a union that matches', () => {
    expect(boundBy('args(person, *) || args(*, person)', { person: Person }, 'x', ada)[0]).toEqual([
      { person: ada },
    ]);
  });
});

describe('a bad expression', () => {
  it('shows the text, a caret and a suggestion', () => {
    expect(thrownBy(() => before('exection(* shop..*.find*(..))', () => {})).message).toBe(
      [
        'Unknown designator "exection" at column 1. Did you mean "execution"?',
        '  exection(* shop..*.find*(..))',
        '  ^^^^^^^^',
      ].join('\n'),
    );
    expect(thrownBy(() => expression('bean(a)\n  && bean(x')).message).toBe(
      ['Expected ")", but the expression ends at line 2, column 12.', '    && bean(x', '             ^'].join(
        '\n',
      ),
    );
  });

  it.each([
    ['within(a.*))', 'one closing parenthesis too many'],
    ['within(a.*) & bean(x)', 'Did you mean "&&"'],
    ['within(a.*) OR bean(x)', 'Did you mean "||"'],
    ['bean()', 'a bean name'],
    ['bean("orders")', 'no quotes'],
    ['call(* *(..))', 'a proxy cannot serve'],
    ['cflow(bean(x))', 'a proxy cannot serve'],
    ['execution(* *(..) throws Error)', 'afterThrowing'],
    ['execution(* Orders.new(..))', 'constructor'],
    ['execution(find*(..))', 'execution(* Orders.find*(..))'],
    ['execution(* *(String[]))', 'Array'],
    ['execution(* *(@Valid (*)))', 'Parameters carry no annotations'],
    ['args(.., String, ..)', 'Only one ".."'],
    ['args(person)', 'bind: { person: SomeClass }'],
    ['wirtes()', 'Unknown named pointcut "wirtes"', 'Did you mean "writes"'],
    ['first()', 'circular', 'first -> second -> first'],
  ])('%s says: %s', (text, ...fragments) => {
    const pointcuts = { writes: 'bean(a)', first: 'second()', second: '!first()' };
    expect(() => expression(text, { pointcuts })).toThrow(heddleError('INVALID_EXPRESSION', ...fragments));
  });

  it.each([
    ['bean(a)', { person: Person }, 'missing from the expression'],
    ['!args(person)', { person: Person }, 'negation'],
    ['@annotation(person)', { person: Person }, 'must be bound to an annotation'],
  ])('%s misuses its bound names', (text, bind, cause) => {
    expect(() => expression(text, { bind })).toThrow(heddleError('INVALID_EXPRESSION', cause));
  });

  it('is refused past 64 KB, 100 levels, or an expansion that doubles', () => {
    expect(() => expression(`bean(${'a'.repeat(65_536)})`)).toThrow(
      heddleError('INVALID_EXPRESSION', '64 KB'),
    );
    const nestings = (depth) => [
      `${'('.repeat(depth)}bean(a)${')'.repeat(depth)}`,
      `${'!'.repeat(depth)}bean(a)`,
      `within(${'('.repeat(depth)}A${')'.repeat(depth)})`,
      `within(${'!'.repeat(depth)}A)`,
    ];
    for (const text of nestings(100)) expect(selectedMethods(text, UserService)).toEqual([]);
    for (const text of [...nestings(101), ...nestings(30_000)])
      expect(() => expression(text)).toThrow(heddleError('INVALID_EXPRESSION', '100 levels'));
    const pointcuts = Object.fromEntries(
      Array.from({ length: 60 }, (_, n) => [`p${n}`, n ? `p${n - 1}() || p${n - 1}()` : 'bean(a)']),
    );
    expect(() => expression('p59()', { pointcuts })).toThrow(
      heddleError('INVALID_EXPRESSION', 'expands to more than'),
    );
  });
});

describe('the parser', () => {
  it('matches patterns that would make a backtracking matcher run for ever', () => {
    const name = 'a'.repeat(5000);
    const type = {
      [name]: class {
        [name](..._values) {}
      },
    }[name];
    annotate(type, Package(Array(200).fill('a').join('.')));
    const stars = `${'*a'.repeat(40)}*b`;
    const text = `execution(* ${stars}(..)) || bean(${stars}) || within(${'a..'.repeat(40)}b.*) || execution(* *(${'.., *, '.repeat(40)}String))`;
    const aspect = watcher(text);
    weave(new type(), aspect)[name](...Array(200).fill(1));
    expect(aspect.seen).toEqual([]);
  });

  it('takes a flat expression of thousands of clauses', () => {
    expect(selectedMethods(`${'bean(a) || '.repeat(5000)}execution(* load(..))`, UserService)).toEqual([
      'load',
    ]);
  });

  const valid = load('expressions')
    .filter((one) => !one.error && !one.aspect)
    .map((one) => one.expression);
  const token = fc.constantFrom(
    ...'execution within this target args bean @annotation @args @ ( ) ( ) * .. . + ! && || and or not , public String com acme void [ \n'.split(
      ' ',
    ),
    ' ',
  );
  const mutated = fc
    .tuple(fc.constantFrom(...valid), fc.nat(), fc.nat(3), fc.oneof(token, fc.constant('')))
    .map(
      ([text, at, cut, piece]) =>
        text.slice(0, at % text.length) + piece + text.slice((at % text.length) + cut),
    );
  const anyText = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.array(token, { maxLength: 14 }).map((tokens) => tokens.join('')),
    mutated,
  );

  function attempt(text) {
    try {
      return expression(text);
    } catch (error) {
      expect(error).toBeInstanceOf(HeddleError);
      return undefined;
    }
  }

  it('gives a pointcut or a HeddleError for any string', () => {
    fc.assert(
      fc.property(anyText, (text) => void attempt(text)),
      { seed: 20261220, numRuns: 5000 },
    );
  });

  it('prints what parses to the same matches', () => {
    const property = fc.property(mutated, (text) => {
      const pointcut = attempt(text);
      fc.pre(pointcut !== undefined);
      expect(selectedCalls(String(pointcut))).toEqual(selectedCalls(pointcut));
    });
    fc.assert(property, { seed: 20261220, numRuns: 200 });
  });
});
