import { errorTranslation, resilience } from 'heddle/aspects';
import type { BootstrapOptions } from 'heddle/context';
import { sentryTracing } from 'heddle/sentry';
import { Aspects } from './aspects.js';

/** The shop's options, with these settings for its tracing. */
export const shop = (
  tracing: { minDuration?: number; maxSpansPerMethod?: number } = {},
): BootstrapOptions => ({
  scan: ['catalogue', 'db', 'orders', 'web'].map((folder) => new URL(`./${folder}/`, import.meta.url)),
  components: [Aspects],
  config: { dir: new URL('../config/', import.meta.url) },
  aspects: [sentryTracing({ captureErrors: true, ...tracing }), errorTranslation(), resilience()],
  strict: true,
});

export default shop();
