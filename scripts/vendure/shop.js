// Starts a Vendure shop on sql.js, sends it requests, and writes the answers and what was traced to results.json.
// WEAVING is 'plain', 'sentry', or 'short' for the options that the manual recommends for production.
import { writeFileSync } from 'node:fs';
import * as Sentry from '@sentry/node';
import * as vendure from '@vendure/core';
import { importProductsFromCsv, populateInitialData } from '@vendure/core/cli/index.js';
import { before } from 'heddle';
import { aopInstrument } from 'heddle/nest';
import { sentryTracing } from 'heddle/sentry';

const mode = process.env.WEAVING;

const spans = [];
Sentry.init({
  dsn: 'http://key@127.0.0.1/1',
  tracesSampleRate: 1,
  defaultIntegrations: false,
  // Nothing is sent anywhere.
  transport: () => ({
    send: async ([, items]) => void spans.push(...items.flatMap(([, payload]) => payload.items ?? [])),
    flush: async () => true,
  }),
});

const warnings = [];
const advisedResolvers = new Set();
const aspects = [sentryTracing(mode === 'short' ? { minDuration: 1, maxSpansPerMethod: 10 } : {})];
const instrument = aopInstrument({ aspects, onWarning: (warning) => warnings.push(warning) });

const tracedRequest = (request, response, next) =>
  Sentry.startNewTrace(() =>
    Sentry.startSpanManual({ name: request.headers['x-name'] }, (span) => {
      response.once('finish', () => span.end());
      next();
    }),
  );

const config = {
  apiOptions: { hostname: '127.0.0.1', port: 0, middleware: [{ route: 'shop-api', handler: tracedRequest }] },
  authOptions: {
    tokenMethod: 'bearer',
    superadminCredentials: { identifier: 'admin', password: 'a password' },
  },
  dbConnectionOptions: { type: 'sqljs', database: new Uint8Array(), synchronize: true },
  paymentOptions: { paymentMethodHandlers: [] },
  logger: new vendure.NoopLogger(),
};
const app = await vendure.bootstrap(config, {
  nestApplicationOptions: mode === 'plain' ? {} : { instrument },
});

await populateInitialData(app, {
  defaultLanguage: 'en',
  defaultZone: 'Europe',
  countries: [{ name: 'Ireland', code: 'IE', zone: 'Europe' }],
  taxRates: [{ name: 'Standard', percentage: 20 }],
  shippingMethods: [{ name: 'Post', price: 500 }],
  paymentMethods: [],
  collections: [],
});
const columns =
  'name,slug,description,assets,facets,optionGroups,optionValues,sku,price,taxCategory,stockOnHand,trackInventory,variantAssets,variantFacets';
const rows = Array.from(
  { length: 20 },
  (_, n) => `Item ${n},item-${n},An item,,kind:tool,,,SKU${n},${n + 1}.00,Standard,9,true,,`,
);
writeFileSync('products.csv', [columns, ...rows].join('\n'));
await importProductsFromCsv(app, 'products.csv', 'en');

const warningsAtStartUp = [...warnings];
if (mode === 'sentry')
  instrument.weaver.use(before('within(*Resolver)', (call) => void advisedResolvers.add(call.signature)));

const tokens = {};
async function send(api, name, query) {
  const response = await fetch(`${await app.getUrl()}/${api}-api`, {
    method: 'POST',
    headers: {
      'content-type': 'application/json',
      'x-name': name,
      authorization: `Bearer ${tokens[api] ?? ''}`,
    },
    body: JSON.stringify({ query }),
  });
  tokens[api] = response.headers.get('vendure-auth-token') ?? tokens[api];
  const { data, errors } = await response.json();
  return { name, status: response.status, data, errors: errors?.map(({ extensions }) => extensions.code) };
}

const list =
  '{ products(options: { take: 20 }) { items { name slug facetValues { name } variants { sku priceWithTax stockLevel } } } }';
const order =
  '... on Order { state totalWithTax lines { quantity linePriceWithTax productVariant { sku } } }';
const answers = [];
for (const request of [
  ['shop', 'first list', list],
  ['shop', 'list', list],
  [
    'shop',
    'product',
    '{ product(slug: "item-3") { name optionGroups { code } variants { name price currencyCode } } }',
  ],
  ['shop', 'add', `mutation { addItemToOrder(productVariantId: 2, quantity: 2) { ${order} } }`],
  ['shop', 'too many', 'mutation { addItemToOrder(productVariantId: 3, quantity: 99) { __typename } }'],
  ['shop', 'shipping', '{ eligibleShippingMethods { name priceWithTax } }'],
  ['shop', 'order', `{ activeOrder { ${order} } }`],
  ['admin', 'stranger', '{ customers { totalItems } }'],
  ['admin', 'login', 'mutation { login(username: "admin", password: "a password") { __typename } }'],
  ['admin', 'rename', 'mutation { updateProduct(input: { id: 1, enabled: false }) { name enabled } }'],
  ['admin', 'orders', '{ orders { totalItems items { state totalQuantity } } customers { totalItems } }'],
])
  answers.push(await send(...request));

await Sentry.flush();
const { trace_id: listTrace } = spans.find(({ name }) => name === 'list');
const spansOfList = spans
  .filter(({ trace_id, is_segment }) => trace_id === listTrace && !is_segment)
  .map(({ name }) => name);
writeFileSync(
  'results.json',
  JSON.stringify({
    answers,
    warnings: warningsAtStartUp,
    advisedResolvers: advisedResolvers.size,
    spansOfList,
  }),
);
await app.close();
process.exit(0);
