import { describeSentry } from './sentry-behaviour.js';

await describeSentry('sentry-node-10', { traceLifecycle: 'static' });
