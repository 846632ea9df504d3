import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

export const shopUrl = new URL('../../.tmp/benchmark-shop.js', import.meta.url);

const entry = `
  export { CatalogueService } from './catalogue/catalogue-service.js';
  export { PriceFormatter } from './catalogue/price-formatter.js';
  export { Mappers } from './catalogue/product-mapper.js';
  export { Database } from './db/database.js';
  export { OrderService } from './orders/order-service.js';
  export { PaymentGateway } from './orders/payment-gateway.js';
  export { OrderRepository, StockRepository } from './orders/repositories.js';
  export { CurrentUser } from './web/current-user.js';
  export { HttpServer } from './web/http-server.js';
  export { ShopController } from './web/shop-controller.js';
`;

const pathOf = (url) => fileURLToPath(new URL(url, import.meta.url));

const replaceAnnotations = {
  name: 'replace-annotations',
  setup(bundler) {
    const path = pathOf('annotations.js');
    bundler.onResolve({ filter: /^heddle(\/aspects)?$/ }, ({ importer }) =>
      importer.endsWith('.ts') ? { path } : undefined,
    );
  },
};

/** Compiles the components of examples/shop into one module, in which their annotations need no aspect. */
export async function compileShop() {
  await build({
    stdin: {
      contents: entry,
      resolveDir: pathOf('../../examples/shop/src'),
    },
    outfile: fileURLToPath(shopUrl),
    bundle: true,
    packages: 'external',
    plugins: [replaceAnnotations],
    format: 'esm',
    platform: 'node',
    target: 'es2022',
    keepNames: true,
  });
}
