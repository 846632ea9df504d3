// npm run build && npx tsx --tsconfig examples/tsconfig.json examples/fastify-drizzle/main.ts
// curl -H 'x-user: ada' localhost:3000/account
import { bootstrap } from 'heddle/context';

await bootstrap({ scan: new URL('./', import.meta.url), strict: true, closeOnSignal: true });
