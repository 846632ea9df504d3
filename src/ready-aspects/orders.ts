/**
 * The ready aspects' default orders, from the outside in. Your own advice, at 0 by default, runs inside
 * authorization and outside retries, the cache and the transaction: once for each permitted call.
 *
 * @example
 * before('@target(Service)', log, { order: defaultOrders.authorization - 1 }); // sees denied calls too
 */
export const defaultOrders = Object.freeze({
  tracing: -500,
  logging: -400,
  timing: -300,
  errorTranslation: -200,
  authorization: -100,
  resilience: 100,
  caching: 200,
  transactions: 300,
});
