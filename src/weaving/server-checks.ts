// The checks that a weaver makes as it goes, for hosts that have no start-up. They are about guards, transactions and
// files. The `browser` field in package.json puts `no-server-checks.ts` in place of this file, to keep a page's bundle small.
export { buildProblems as buildProblemsNow } from './bundle-checks.js';
export { bypassesOf as bypassesNow } from './bypasses.js';
