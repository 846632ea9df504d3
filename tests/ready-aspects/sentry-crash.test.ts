import { cpSync, mkdirSync, symlinkSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from '@jest/globals';
import { node, project, root } from '../support/process.js';
import { sentryPackages } from '../support/sentry.js';

/** A project in which `@sentry/node` is that package. A resolve hook would do too, but makes each process much slower. */
function projectWith(packageName) {
  const folder = project({});
  const modules = join(folder, 'node_modules');
  // Node follows a link before it resolves imports, so only a copy of Heddle finds this project's Sentry.
  unlinkSync(join(modules, 'heddle'));
  for (const part of ['package.json', 'dist'])
    cpSync(join(root, part), join(modules, 'heddle', part), {
      recursive: true,
      filter: (path) => !/\.(map|ts)$/.test(path),
    });
  mkdirSync(join(modules, '@sentry'));
  symlinkSync(join(root, 'node_modules', packageName), join(modules, '@sentry/node'));
  return folder;
}

/** Runs `code` with the SDK's default integrations, and gives the exit code and each event's level and `handled`. */
async function crash(cwd, code) {
  const source = `
    import * as Sentry from '@sentry/node';
    import { annotate, Service, weave } from 'heddle';
    import { sentryTracing } from 'heddle/sentry';
    const events = [];
    const send = async ([, items]) => (events.push(...items.filter(([{ type }]) => type === 'event')), {});
    Sentry.init({
      dsn: 'http://key@127.0.0.1:1/1',
      registerEsmLoaderHooks: false,
      transport: () => ({ send, flush: async () => true }),
      integrations: [Sentry.onUnhandledRejectionIntegration({ mode: 'strict' }), Sentry.dedupeIntegration()],
    });
    process.on('exit', () => {
      const isHandled = ({ exception }) => exception.values.every(({ mechanism }) => mechanism.handled);
      console.log(JSON.stringify(events.map(([, event]) => [event.level, isHandled(event)]).sort()));
    });
    class Job { run() { throw new Error('boom'); } async load() { await null; throw new Error('boom'); } }
    annotate(Job, Service());
    const job = weave(new Job(), sentryTracing({ captureErrors: true }));
    ${code}`;
  const result = await node(['--input-type=module', '--eval', source], { cwd });
  return [result.code, JSON.parse(result.stdout)];
}

describe.each(sentryPackages)(
  'with captureErrors on %s, the crash is reported when an error',
  (packageName) => {
    let cwd;
    beforeAll(() => void (cwd = projectWith(packageName)));

    it.each([
      [
        'is reported by the application too, and then thrown',
        'setTimeout(() => { try { job.run(); } catch (error) { Sentry.captureException(error); throw error; } });',
      ],
      [
        'rejects a promise that nobody handles',
        'job.load().finally(() => new Promise((resolve) => setTimeout(resolve, 20)));',
      ],
      [
        'is the cause of an uncaught one',
        "setTimeout(() => { try { job.run(); } catch (cause) { throw new Error('outer', { cause }); } });",
      ],
    ])('%s', async (_, code) => {
      const events = [
        ['error', true],
        ['fatal', false],
      ];
      expect(await crash(cwd, code)).toEqual([1, events]);
    });
  },
);
