import { EventEmitter } from 'node:events';
import { describe, expect, it } from '@jest/globals';
import { ReturnsPromise, Service, weave } from 'heddle';
import { Transactional, transactions } from 'heddle/aspects';
import { bootstrap } from 'heddle/context';
import { heddleError } from '../support/errors.js';
import { strategies } from '../support/weaving.js';

const manager = { transaction: (work) => work({}) };

describe.each(strategies)('at start-up, woven by %s,', (weaving) => {
  async function warningsAbout(component) {
    const warnings = [];
    const app = await bootstrap({
      components: [component],
      aspects: [transactions({ manager })],
      weaving,
      strict: true,
      onWarning: (warning) => warnings.push(warning),
    });
    await app.close();
    return warnings;
  }

  it('a class-level @Transactional that covers sync methods draws one warning, and passes strict', async () => {
    @Service()
    @Transactional()
    class Orders {
      async place() {}
      isEmpty() {}
      total() {}
    }
    expect(await warningsAbout(Orders)).toEqual([heddleError('SYNC_METHOD', 'Orders.isEmpty', 'total')]);
  });

  it('so does one that covers inherited sync methods', async () => {
    @Service()
    @Transactional()
    class Orders extends EventEmitter {
      async place() {}
    }
    expect(await warningsAbout(Orders)).toEqual([heddleError('SYNC_METHOD', 'inherited from EventEmitter')]);
  });

  it('so does an annotated method whose emitted type is sync', async () => {
    @Service()
    class Orders {
      @Transactional() count(): number {
        return 0;
      }
    }
    expect(await warningsAbout(Orders)).toEqual([heddleError('SYNC_METHOD', 'Orders.count')]);
  });

  it('methods that give a promise, or never begin a transaction, draw none', async () => {
    @Service()
    @Transactional()
    class Orders {
      @ReturnsPromise() find() {}
      @Transactional() query() {}
      @Transactional({ propagation: 'SUPPORTS' }) count(): number {
        return 0;
      }
    }
    expect(await warningsAbout(Orders)).toEqual([]);
  });
});

describe('the options of transactions', () => {
  it("keep the aspect's value where the annotation's is undefined", async () => {
    const settings = [];
    const recording = {
      appliesSettings: true,
      transaction: (work, asked) => (settings.push(asked), work({})),
    };
    class Reports {
      @Transactional({ isolation: undefined, readOnly: undefined }) async read() {}
      @Transactional({ readOnly: false }) async write() {}
    }
    const aspect = transactions({ manager: recording, isolation: 'serializable', readOnly: true });
    const reports = weave(new Reports(), aspect);
    await reports.read();
    await reports.write();
    expect(settings).toEqual([
      { isolation: 'serializable', readOnly: true },
      { isolation: 'serializable', readOnly: false },
    ]);
  });
});
