import { createRequire } from 'node:module';
import './traced-process.js';

// Unless it is preloaded with `--import`, Sentry 9 instruments servers only when `node:http` is required.
createRequire(import.meta.url)('node:http');
