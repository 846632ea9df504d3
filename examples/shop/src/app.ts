import { errorTranslation, resilience } from 'heddle/aspects';
import type { BootstrapOptions } from 'heddle/context';
import { sentryTracing } from 'heddle/sentry';
import { Aspects } from './aspects.js';

export default {
  scan: ['catalogue', 'db', 'orders', 'web'].map((folder) => new URL(`./${folder}/`, import.meta.url)),
  components: [Aspects],
  config: { dir: new URL('../config/', import.meta.url) },
  aspects: [sentryTracing({ captureErrors: true }), errorTranslation(), resilience()],
  strict: true,
} satisfies BootstrapOptions;
