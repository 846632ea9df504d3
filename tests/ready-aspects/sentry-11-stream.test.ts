import { describeSentry } from './sentry-behaviour.js';

await describeSentry('@sentry/node', { traceLifecycle: 'stream' });
