import { DrizzleQueryError } from 'drizzle-orm';
import { annotate, weave } from 'heddle';
import { Transactional } from 'heddle/aspects';

export const propagations = [
  'REQUIRED',
  'REQUIRES_NEW',
  'NESTED',
  'SUPPORTS',
  'NOT_SUPPORTED',
  'MANDATORY',
  'NEVER',
];

/** A woven object with a method named after each propagation, which runs the function that it is given. */
export function workUnder(aspect, names = propagations, options = {}) {
  class Work {}
  for (const propagation of names) {
    const value = async function (body) {
      return body();
    };
    Object.defineProperty(Work.prototype, propagation, { value, writable: true, configurable: true });
    annotate(Work, propagation, Transactional({ propagation }));
  }
  return weave(new Work(), aspect, options);
}

/** A promise, and the function that resolves it. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}

export const fail = () => Promise.reject(new Error('failed'));

/** Drizzle wraps the database's error in one that names only the query. */
export async function drizzleRows(db, text) {
  try {
    return (await db.execute(text)).rows;
  } catch (error) {
    throw error instanceof DrizzleQueryError ? error.cause : error;
  }
}
