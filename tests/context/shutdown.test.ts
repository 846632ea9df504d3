import { spawn } from 'node:child_process';
import { describe, expect, it } from '@jest/globals';
import { Application, Autowired, bootstrap, Lazy, Lifecycle, PreDestroy } from 'heddle/context';
import { ContainerModule } from 'inversify';
import { heddleError } from '../support/errors.js';
import { root } from '../support/process.js';
import { tick } from '../support/weaving.js';

const never = () => new Promise(() => {});

describe('destroyTimeout', () => {
  it('reports a destroyer or a deactivation that hangs, and runs the others', async () => {
    const log = [];
    class Pool {
      @PreDestroy() end() {
        log.push('pool');
      }
    }
    class Queue {
      @Autowired(Pool) pool;
      @Autowired('socket') socket;
      @PreDestroy() drain() {
        return never();
      }
    }
    const module = new ContainerModule(
      ({ bind }) => void bind('socket').toConstantValue({}).onDeactivation(never),
    );
    const app = await bootstrap({ components: [Pool, Queue], modules: [module], destroyTimeout: 5 });
    await expect(app.close()).rejects.toEqual(
      heddleError(
        'CLOSE_FAILED',
        'queue.drain() failed',
        'Deactivating "socket" failed',
        'Raise destroyTimeout',
      ),
    );
    expect(log).toEqual(['pool']);
  });

  it('is not set by stopTimeout, and must be a duration', async () => {
    class Slow {
      @PreDestroy() end() {
        return tick(30);
      }
    }
    await expect((await bootstrap({ components: [Slow], stopTimeout: 1 })).close()).resolves.toBeUndefined();
    await expect(bootstrap({ destroyTimeout: -1 })).rejects.toEqual(
      heddleError('INVALID_OPTION', 'destroyTimeout'),
    );
  });
});

describe('app.stop()', () => {
  function service(log, name, phase, onStop = () => {}) {
    @Lifecycle({ phase })
    class Part {
      @Autowired(Application) app;
      async start() {
        await tick();
        log.push(`start ${name}`);
      }
      async stop() {
        await onStop(this.app);
        log.push(`stop ${name}`);
      }
      @PreDestroy() end() {
        log.push(`destroy ${name}`);
      }
    }
    return Object.defineProperty(Part, 'name', { value: name });
  }

  it('stops each bean once, by falling phase, and start() starts them again', async () => {
    const log = [];
    const app = await bootstrap({ components: [service(log, 'web', 1), service(log, 'db', 0)] });
    log.length = 0;
    await app.stop();
    await app.stop();
    expect(log.splice(0)).toEqual(['stop web', 'stop db']);
    await app.start();
    expect(log.splice(0)).toEqual(['start db', 'start web']);
    await app.stop();
    await app.close();
    expect(log).toEqual(['stop web', 'stop db', 'destroy db', 'destroy web']);
    await expect(app.stop()).rejects.toEqual(heddleError('APPLICATION_CLOSED'));
  });

  it('takes turns with start() in the order of the calls, also for a lazy bean', async () => {
    const log = [];
    @Lazy()
    @Lifecycle({ autoStart: false })
    class Worker {
      start = () => void log.push('start');
      stop = () => void log.push('stop');
    }
    const app = await bootstrap({ components: [Worker] });
    await Promise.all([app.start(), app.stop(), app.start()]);
    expect(log).toEqual(['start', 'stop', 'start']);
  });

  it('stops the others when one fails, and then rejects', async () => {
    const log = [];
    const broken = service(log, 'web', 1, () => Promise.reject(new Error('busy')));
    const app = await bootstrap({ components: [broken, service(log, 'db', 0)] });
    await expect(app.stop()).rejects.toEqual(heddleError('CLOSE_FAILED', 'web.stop() failed: busy'));
    expect(log.at(-1)).toBe('stop db');
  });

  it.each(['stop', 'close'])("can be called from a bean's stop() during %s()", async (method) => {
    const log = [];
    const app = await bootstrap({ components: [service(log, 'web', 0, (own) => own.stop())] });
    await app[method]();
    await app.close();
    expect(log).toEqual(['start web', 'stop web', 'destroy web']);
  });
});

describe('closeOnSignal', () => {
  /** Runs an application, and sends it `signal` whenever it prints "signal me". */
  function signalled({ before = '', after = '', destroyer = '', signal = 'SIGTERM' }) {
    const script = `
      import { setTimeout as sleep } from 'node:timers/promises';
      import { annotate } from 'heddle';
      import { bootstrap, PreDestroy } from 'heddle/context';
      ${before}
      class Store { async end() { ${destroyer}; console.log('destroyed'); } }
      annotate(Store, 'end', PreDestroy());
      await bootstrap({ components: [Store], closeOnSignal: true });
      ${after}
      const keepAlive = setTimeout(() => console.log('survived'), 40_000);
      console.log('signal me');`;
    const child = spawn(process.execPath, ['--input-type=module', '--eval', script], { cwd: root });
    let output = '';
    child.stdout.on('data', (data) => {
      output += data;
      if (String(data).includes('signal me')) child.kill(signal);
    });
    const lines = () => output.split('\n').filter((line) => line !== '' && line !== 'signal me');
    return new Promise((resolve) =>
      child.on('close', (code, by) => resolve({ end: by ?? code, lines: lines() })),
    );
  }

  it.each([
    ['SIGTERM', 143],
    ['SIGINT', 130],
  ])('runs the exit handlers once, and then dies by %s', async (signal, status) => {
    const after = `process.on('exit', (status) => console.log('exit', status));`;
    expect(await signalled({ after, signal })).toEqual({
      end: signal,
      lines: ['destroyed', `exit ${status}`],
    });
  });

  it.each(['', 'pino.destination({ sync: false, minLength: 4096 })'])(
    'loses no line of pino(%s)',
    async (destination) => {
      const { lines } = await signalled({
        before: `import { pino } from 'pino'; const log = pino(${destination});`,
        destroyer: `for (let line = 0; line < 30; line++) log.info('last words')`,
      });
      expect(lines.filter((line) => line.includes('last words'))).toHaveLength(30);
    },
  );

  it('takes a signal that arrives twice at once for one', async () => {
    const destroyer = `process.kill(process.pid, 'SIGINT'); await sleep(20)`;
    expect(await signalled({ destroyer, signal: 'SIGINT' })).toEqual({ end: 'SIGINT', lines: ['destroyed'] });
  });

  it('lets a later second signal end a close that hangs', async () => {
    const destroyer = `await sleep(700); console.log('signal me'); await sleep(40_000)`;
    expect(await signalled({ destroyer, signal: 'SIGINT' })).toEqual({ end: 'SIGINT', lines: [] });
  });

  it.each(['before', 'after'])('ends the process beside signal-exit, loaded %s bootstrap', async (when) => {
    const code = `(await import('signal-exit')).onExit(() => void console.log('cleaned up'));`;
    expect(await signalled({ [when]: code })).toEqual({ end: 'SIGTERM', lines: ['destroyed', 'cleaned up'] });
  });

  it.each([
    [[3], ['cleaned up 3']],
    [
      [3, 4],
      ['cleaned up 3', 'cleaned up 4'],
    ],
  ])('ends the process beside the versions %j of signal-exit', async (versions, cleanUps) => {
    const loads = { 3: `(await import('signal-exit-3')).default`, 4: `(await import('signal-exit')).onExit` };
    const before = versions
      .map((one) => `${loads[one]}(() => void console.log('cleaned up ${one}'));`)
      .join('');
    const { end, lines } = await signalled({ before });
    expect([end, lines[0], lines.slice(1).toSorted()]).toEqual(['SIGTERM', 'destroyed', cleanUps]);
  });

  it('does not report success if the close never finishes and nothing keeps the process alive', async () => {
    const destroyer = 'clearTimeout(keepAlive); await new Promise(() => {})';
    expect(await signalled({ destroyer })).toEqual({ end: 143, lines: [] });
  });

  it.each([
    ['once', 'before'],
    ['once', 'after'],
    ['on', 'before'],
  ])('leaves the ending to a listener added with %s %s bootstrap', async (method, when) => {
    const code = `process.${method}('SIGTERM', async () => { await sleep(100); console.log('mine'); process.exit(7); });`;
    expect(await signalled({ [when]: code })).toEqual({ end: 7, lines: ['destroyed', 'mine'] });
  });

  it('waits for every application of the process', async () => {
    const after = `
      class Slow { async end() { await sleep(50); console.log('slow'); } }
      annotate(Slow, 'end', PreDestroy());
      await bootstrap({ components: [Slow], closeOnSignal: true });`;
    expect(await signalled({ after })).toEqual({ end: 'SIGTERM', lines: ['destroyed', 'slow'] });
  });
});
