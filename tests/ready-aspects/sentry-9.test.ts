import { describeSentry } from './sentry-behaviour.js';

await describeSentry('sentry-node-9', { traceLifecycle: 'static' });
