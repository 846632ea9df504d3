import { expect, it } from '@jest/globals';
import { evaluate, project } from '../support/process.js';
import { strategies } from '../support/weaving.js';

it.each(strategies)(
  'an application woven by %s runs with code generation from strings disallowed',
  async (weaving) => {
    const dir = project({
      'application.yaml': 'a: 1',
      'application.json': '{ "b": 2 }',
      'application.properties': 'c=3',
    });
    const result = await evaluate(
      `
    import { noop } from 'cockatiel';
    import { annotate, introduce } from 'heddle';
    import * as ready from 'heddle/aspects';
    import { bootstrap, Value } from 'heddle/context';
    import { explain } from 'heddle/inspect';
    import { otelTracing } from 'heddle/otel';
    import Keyv from 'keyv';
    class Orders { async find(query) { return [query.id, this.setting]; } }
    annotate(Orders, 'setting', Value('\${a}\${b}\${c}'));
    const pointcut = 'execution(* find(..)) && args(Object)';
    const aspects = [
      otelTracing({ pointcut }),
      ready.logging({ pointcut, args: true, logger: { debug() {}, info() {}, warn() {}, error() {} } }),
      ready.timing({ pointcut }),
      ready.errorTranslation({ pointcut }),
      ready.authorization({ pointcut, principal: () => ({ roles: [] }) }),
      ready.resilience({ pointcut, policy: noop }),
      ready.caching({ pointcut, name: 'orders', store: new Keyv() }),
      ready.transactions({ pointcut, manager: { transaction: (work) => work({}) } }),
      introduce('Orders', class Usage { touch() {} }),
    ];
    const app = await bootstrap({ components: [Orders], aspects, weaving: '${weaving}', config: { dir: ${JSON.stringify(dir)}, env: {} } });
    const find = () => app.get(Orders).find({ id: 7 });
    console.log(JSON.stringify([await find(), await find(), explain(app).beans[0].methods[0].advice.length]));
    `,
      ['--disallow-code-generation-from-strings'],
    );
    expect(result).toEqual([[7, '123'], [7, '123'], 8]);
  },
);
