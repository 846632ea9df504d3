import { authorization, caching, errorTranslation, logging, resilience, timing } from 'heddle/aspects';
import type { BootstrapOptions } from 'heddle/context';
import { sentryTracing } from 'heddle/sentry';
import { pino } from 'pino';
import { transactional } from './db/database.js';
import { session } from './web/session.js';

export const timer = timing();

export default {
  scan: ['catalogue', 'db', 'orders', 'web'].map((folder) => new URL(`./${folder}/`, import.meta.url)),
  config: { dir: new URL('../config/', import.meta.url) },
  aspects: [
    sentryTracing({ captureErrors: true }),
    logging({ logger: pino({ level: process.env.LOG_LEVEL ?? 'silent' }) }),
    timer,
    errorTranslation(),
    authorization({ principal: () => session.getStore() }),
    resilience(),
    caching(),
    transactional,
  ],
  strict: true,
} satisfies BootstrapOptions;
