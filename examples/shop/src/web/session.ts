import { AsyncLocalStorage } from 'node:async_hooks';

/** The user of the current request. */
export const session = new AsyncLocalStorage<{ name: string; roles: string[] } | undefined>();
