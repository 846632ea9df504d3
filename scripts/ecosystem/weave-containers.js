// Gives the middleware to every container that the specs build, in the way that the variable WEAVING names.
import { applyAopMiddleware, around } from 'heddle';

const mode = process.env.WEAVING;
const Sentry = mode === 'sentry' ? await import('@sentry/node') : undefined;

export const tally = { advisedCalls: 0 };

async function middlewareOptions() {
  if (Sentry === undefined) {
    const count = around('execution(* *(..))', (call) => {
      tally.advisedCalls++;
      return call.proceed();
    });
    return { aspects: [count], weaving: mode };
  }
  const client = Sentry.init({
    dsn: 'http://key@127.0.0.1/1',
    transport: () => ({ send: async () => ({}), flush: async () => true }),
    tracesSampleRate: 1,
    defaultIntegrations: false,
  });
  client.on('spanEnd', (span) => {
    if (Sentry.getRootSpan(span) !== span) tally.advisedCalls++;
  });
  const { sentryTracing } = await import('heddle/sentry');
  return { aspects: [sentryTracing()] };
}

/**
 * The specs know nothing of Heddle, so the middleware is applied just before a container first resolves something.
 * It goes on the root container only, as it would in an application.
 */
export async function weaveContainers(Container) {
  if (mode === 'plain') return;
  const options = await middlewareOptions();
  const seen = new WeakSet();
  let isApplying = false;

  function applyOnce(container) {
    let root = container;
    while (root.parent) root = root.parent;
    // The middleware tries itself out on a container of its own.
    if (isApplying || seen.has(root)) return;
    seen.add(root);
    isApplying = true;
    try {
      applyAopMiddleware(root, options);
    } finally {
      isApplying = false;
    }
  }

  for (const name of Object.getOwnPropertyNames(Container.prototype)) {
    if (!/^(get|tryGet|resolve)/.test(name)) continue;
    const resolve = Container.prototype[name];
    Container.prototype[name] = function (...args) {
      applyOnce(this);
      return resolve.apply(this, args);
    };
  }
}

/** Runs `work` inside a sampled trace, as a request would be. Outside one, `sentryTracing()` makes no spans. */
export function inTrace(work) {
  return Sentry === undefined ? work() : Sentry.startSpan({ name: 'spec' }, () => work());
}
