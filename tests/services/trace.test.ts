import { expect, it } from '@jest/globals';
import { startReceiver } from '../../examples/shop/src/sentry/receiver.js';
import { tree } from '../ready-aspects/span-behaviour.js';
import { withSentry } from '../support/sentry.js';
import { startProcess } from './servers.js';

async function expectOneTraceAcrossProcesses(script, env = {}) {
  const receiver = await startReceiver();
  const [front, back] = await Promise.all(
    [1, 2].map(() => startProcess(script, { RECEIVER_DSN: receiver.dsn, ...env })),
  );
  try {
    expect(await front.ask({ pay: back.ready })).toEqual({ result: 'reserved' });
    await back.ask({});
    const byOp = receiver.spans.map((span) => ({
      ...span,
      name: span.op === 'function' ? span.name : span.op,
    }));
    expect(tree(byOp)).toEqual(['Checkout.pay', '  http.client', '    http.server', '      Stock.reserve']);
    expect(new Set(receiver.spans.map((span) => span.trace)).size).toBe(1);
  } finally {
    await Promise.all([front.stop(), back.stop()]);
    receiver.close();
  }
}

it('one trace crosses two processes, with method spans on both sides', () =>
  expectOneTraceAcrossProcesses('./traced-process.js'));

it.each(['sentry-node-9', 'sentry-node-10'])('so it does on %s', (packageName) =>
  expectOneTraceAcrossProcesses('./traced-process-cjs-http.js', withSentry(packageName)),
);
