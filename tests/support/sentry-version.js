// Load with `node --import`. It makes `@sentry/node` mean the package that SENTRY_PACKAGE names.
import { register } from 'node:module';
import { isMainThread } from 'node:worker_threads';

export function resolve(specifier, context, next) {
  return next(specifier === '@sentry/node' ? process.env.SENTRY_PACKAGE : specifier, context);
}

// Node runs `resolve` in a thread of its own, which loads this file again.
if (isMainThread) register(import.meta.url);
