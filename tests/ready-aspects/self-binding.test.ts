import { describe, expect, it } from '@jest/globals';
import { boundClass } from 'autobind-decorator';
import { annotate, Service } from 'heddle';
import { Cacheable, CacheEvict, caching, Logged, logging, Transactional, transactions } from 'heddle/aspects';
import { bootstrap } from 'heddle/context';
import { strategies } from '../support/weaving.js';

describe.each(strategies)('a method that became a self-binding getter, woven by %s,', (weaving) => {
  async function start() {
    class Users {
      async login(_user, _password) {}
      async find(_id) {}
      count() {}
    }
    class Admin {
      async remove(_id) {}
    }
    boundClass(Users);
    annotate(Users, Service(), Transactional(), Logged({ args: true }));
    annotate(Users, 'find', Cacheable({ name: 'users' }));
    annotate(Admin, Service(), CacheEvict({ name: 'users' }));

    const [warnings, records] = [[], []];
    const keep = (record) => records.push(record);
    const app = await bootstrap({
      components: [Users, Admin],
      weaving,
      aspects: [
        caching(),
        logging({ logger: { debug: keep, info: keep, warn: keep, error: keep } }),
        transactions({ manager: { transaction: (work) => work({}) } }),
      ],
      onWarning: ({ code, message }) => warnings.push(`${code}: ${message}`),
    });
    return { users: app.get(Users), warnings, records };
  }

  it('is checked at start-up as it was written', async () => {
    const { warnings } = await start();
    expect(warnings).toEqual([expect.stringMatching(/^SYNC_METHOD: Users.count /)]);
  });

  it('has its secret parameters hidden', async () => {
    const { users, records } = await start();
    await users.login('ada', 'hunter2');
    expect(records[0].args).toEqual(['ada', '[Redacted]']);
  });
});
