import type * as Sentry from '@sentry/node';
import type { Sdk } from './sentry-sdk.js';
import type { Enter, Job } from './tracer.js';

// Sentry keeps the user, tags and breadcrumbs on the isolation scope. It makes one for each request, but none for a job.

/** The scope outside any request, which holds what the application set at start-up. Sentry exports no name for it. */
function processScope(sdk: Sdk): Sentry.Scope {
  const carrier = Reflect.get(globalThis, '__SENTRY__') as
    (Record<string, { defaultIsolationScope?: Sentry.Scope }> & { version: string }) | undefined;
  return carrier?.[carrier.version]?.defaultIsolationScope ?? new sdk.Scope();
}

const jobsByScope = new WeakMap<Sentry.Scope, { job: Job<Sentry.Span>; copiedFrom: Sentry.Scope }>();

export function isolateJob(sdk: Sdk, job: Job<Sentry.Span>): Enter {
  const scope = scopeFor(sdk, job);
  return (run) => sdk.withIsolationScope(scope, () => ({ result: run() })).result;
}

function scopeFor(sdk: Sdk, job: Job<Sentry.Span>): Sentry.Scope {
  const current = sdk.getIsolationScope();
  const outer = jobsByScope.get(current);
  // With `root` on a class, a method that a job calls on its own object is a step of that job.
  if (job.isRootByClass && outer?.job.target === job.target && !outer.job.isFinished) return current;

  // A job inherits neither from another job, nor from a request that is over.
  const isLeftOver = job.endedParent !== undefined && (scopeOf(job.endedParent) ?? current) === current;
  const copiedFrom = isLeftOver ? processScope(sdk) : (outer?.copiedFrom ?? current);
  const scope = copiedFrom.clone();
  jobsByScope.set(scope, { job, copiedFrom });
  return scope;
}

/** The scope that a span ran in. If another is current, the application has made that one for the job. */
function scopeOf(span: Sentry.Span): Sentry.Scope | undefined {
  // The SDK has no public way to read it. Sentry 9 holds the scope itself, and later ones a WeakRef.
  const held = Reflect.get(span, '_sentryIsolationScope') as Sentry.Scope | WeakRef<Sentry.Scope> | undefined;
  return held && 'deref' in held ? held.deref() : held;
}
