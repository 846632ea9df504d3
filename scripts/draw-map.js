// Makes docs/images/map.png, the manual's picture of `heddle explain --format html`. Build the package first.
import { afterReturning, afterThrowing, annotate, around, before, Package, Service } from 'heddle';
import { bootstrap } from 'heddle/context';
import { explain, formatExplanation } from 'heddle/inspect';
import { launchChromium } from './chromium.js';

const methodsByClass = {
  'shop.billing.Invoices': ['issue', 'find', 'refund'],
  'shop.billing.Payments': ['charge', 'refund'],
  'shop.billing.TaxTable': ['rateFor'],
  'shop.catalogue.Catalogue': ['find', 'findAll', 'reprice'],
  'shop.catalogue.ProductRepository': ['find', 'findAll', 'save'],
  'shop.orders.Cart': ['add', 'remove'],
  'shop.orders.OrderRepository': ['find', 'save'],
  'shop.orders.Orders': ['place', 'cancel', 'find'],
  'shop.web.OrderController': ['list', 'submit'],
  'shop.web.Router': ['route'],
};

const components = Object.entries(methodsByClass).map(([qualifiedName, methods]) => {
  const [, packageName, name] = /(.*)\.(.*)/.exec(qualifiedName);
  const type = { [name]: class {} }[name];
  for (const method of methods) type.prototype[method] = async function () {};
  annotate(type, Service(), Package(packageName));
  return type;
});

const named = (...names) => names.map((name) => `execution(* ${name}(..))`).join(' || ');
const proceed = (call) => call.proceed();
const doNothing = () => {};
const aspects = [
  around('within(shop..*) && !within(Router) && !within(TaxTable)', proceed, { name: 'tracing', order: 1 }),
  afterThrowing('within(*Repository)', doNothing, { name: 'Errors.translate', order: 2 }),
  before(named('cancel', 'refund', 'reprice'), doNothing, { name: 'authorization', order: 3 }),
  afterReturning(named('place', 'refund'), doNothing, { name: 'Audit.record', order: 4 }),
  around('bean(catalogue) && execution(* find*(..))', proceed, { name: 'caching', order: 5 }),
  around(named('place', 'cancel', 'issue', 'save'), proceed, { name: 'transactions', order: 6 }),
  around('within(shop.biling.*)', proceed, { name: 'retries', order: 7 }),
];
const app = await bootstrap({ components, aspects, onWarning: doNothing });

const browser = await launchChromium();
try {
  const page = await browser.newPage({ viewport: { width: 1320, height: 750 }, deviceScaleFactor: 1.5 });
  await page.setContent(formatExplanation(explain(app), 'html'));
  await page.getByRole('button', { name: 'transactions' }).click();
  await page.getByRole('button', { name: 'orders', exact: true }).click();
  await page.screenshot({ path: 'docs/images/map.png' });
} finally {
  await browser.close();
}
