import assert from 'node:assert/strict';
import * as Sentry from '@sentry/node';
import { sentryTracing } from '../dist/ready-aspects/sentry.js';
import { annotate, Service, weave } from '../dist/index.js';
import { classCount, fixtureUrl } from './fixture.js';
import { nanosecondsPer } from './measure.js';

const { classes, callAll } = await import(fixtureUrl);

function byHand(type) {
  const { work } = type.prototype;
  const name = `${type.name}.work`;
  type.prototype.work = function (a, b) {
    return Sentry.startSpan({ name, op: 'function' }, () => work.call(this, a, b));
  };
  return new type();
}

function byHeddle(options) {
  const aspect = sentryTracing(options);
  return (type) => {
    annotate(type, Service());
    return weave(new type(), aspect);
  };
}

/** Each request makes 480 calls, which stays under the cap on spans. Envelopes are built, and then dropped. */
function tracing(create, sampled) {
  return () => {
    const transport = () => ({ send: async () => ({}), flush: async () => true });
    const client = Sentry.init({
      dsn: 'http://key@127.0.0.1:1/1',
      defaultIntegrations: false,
      tracesSampleRate: Number(sampled),
      transport,
    });
    let [spans, quickCalls] = [0, 0];
    client.on('spanEnd', (span) => {
      spans++;
      if (span === Sentry.getRootSpan(span))
        quickCalls += Sentry.spanToJSON(span).attributes['heddle.quick_calls'] ?? 0;
    });
    const objects = classes.map(create);
    const rounds = 20;
    return nanosecondsPer(async (requests) => {
      spans = quickCalls = 0;
      for (let request = 0; request < requests; request++) {
        Sentry.startNewTrace(() =>
          Sentry.startSpan({ name: 'request' }, () => {
            for (let round = 0; round < rounds; round++) callAll(objects, round);
          }),
        );
      }
      await Sentry.flush();
      const calls = requests * rounds * classCount;
      assert.ok(
        sampled ? spans + quickCalls === calls + requests : spans <= requests,
        'The spans do not match the calls.',
      );
      return calls;
    });
  };
}

export default {
  'Sentry.startSpan, not sampled': tracing(byHand, false),
  'sentryTracing, not sampled': tracing(byHeddle(), false),
  'Sentry.startSpan, sampled': tracing(byHand, true),
  'sentryTracing, sampled': tracing(byHeddle(), true),
  'sentryTracing, sampled, minDuration': tracing(byHeddle({ minDuration: 1 }), true),
};
