import { afterAll, afterEach, beforeAll, describe, expect, it } from '@jest/globals';
import { after, annotate, around, before, Package, Service } from 'heddle';
import { explain, formatExplanation } from 'heddle/inspect';
import { launchChromium } from '../../scripts/chromium.js';
import { containerWith } from '../support/weaving.js';

const proceed = (call) => call.proceed();
const doNothing = () => {};

/** A weaver with one bean for each `[package, class, methods]`, bound under the class's name in lower case. */
function weaverOf(beans, aspects) {
  const { container, weaver } = containerWith(aspects);
  for (const [packageName, name, methods] of beans) {
    const type = { [name]: class {} }[name];
    for (const method of methods) type.prototype[method] = function () {};
    annotate(type, Service(name.toLowerCase()), Package(packageName));
    container.bind(type).toSelf();
  }
  return weaver;
}

const shop = weaverOf(
  [
    ['shop.orders', 'Orders', ['place', 'cancel']],
    ['shop.orders', 'Cart', ['add']],
    ['shop.billing', 'Invoices', ['issue', 'cancel']],
  ],
  [
    after('execution(* cancel(..))', doNothing, { name: 'audit', order: 1 }),
    around('within(Orders)', proceed, { name: 'tracing', order: 2 }),
    before('within(Orders) && args(String)', doNothing, { name: 'guard', order: 3 }),
    before('bean(ordres)', doNothing, { name: 'misspelt' }),
  ],
);

let browser;
let page;
let surprises;
beforeAll(async () => void (browser = await launchChromium()));
afterAll(() => browser?.close());
afterEach(async () => {
  await page.close();
  expect(surprises).toEqual([]);
});

/** Opens the page. A request, a dialog, a script error or a line on the console fails the test. */
async function open(explanation, options = {}) {
  page = await browser.newPage({ offline: true, ...options });
  surprises = [];
  for (const event of ['request', 'pageerror', 'console'])
    page.on(event, (one) => surprises.push(`${event}: ${one.text?.() ?? one}`));
  page.on('dialog', (dialog) => surprises.push('dialog') && dialog.dismiss());
  await page.setContent(formatExplanation(explanation, 'html'));
}

const texts = (selector) =>
  page.$$eval(selector, (all) =>
    all.filter((one) => !one.closest('[hidden]')).map((one) => one.textContent.replace(/\s+/g, ' ').trim()),
  );
const beanNames = async (selector = '.bean') =>
  (await texts(`${selector} button`)).map((text) => text.split(' ')[0]);

describe('the map in Chromium', () => {
  it('shows the beans by package, against the advice, and the findings and warnings', async () => {
    await open({ ...explain(shop), warnings: [{ code: 'SYNC_METHOD', message: 'Have a look.' }] });
    expect(await texts('thead button')).toEqual(['after audit', 'around tracing', 'before guard']);
    expect(await texts('tbody th')).toEqual([
      'shop.billing 1 bean',
      'invoices',
      'shop.orders 2 beans',
      'cart',
      'orders',
    ]);
    expect(await texts('td')).toEqual(['1', '', '', '', '', '', '1', '2', '2']);
    expect(await texts('#problems li')).toEqual([
      expect.stringMatching(/^UNUSED_ADVICE .*misspelt/),
      'SYNC_METHOD Have a look.',
    ]);
  });

  it("lists a chosen bean's advice in running order", async () => {
    await open(explain(shop));
    await page.getByRole('button', { name: 'orders', exact: true }).click();
    expect(await texts('#details article')).toEqual([
      'place around tracing before guard if the arguments fit the method runs',
      'cancel around tracing before guard if the arguments fit the method runs after audit',
    ]);
  });

  it('highlights what a chosen advice selects, and can hide the rest', async () => {
    await open(explain(shop));
    const background = (name) =>
      page.locator('.bean', { hasText: name }).evaluate((row) => getComputedStyle(row).backgroundColor);
    const plain = await background('orders');
    await page.getByRole('button', { name: 'audit' }).click();
    expect(await beanNames('.bean.selected')).toEqual(['invoices', 'orders']);
    expect([await background('cart'), (await background('orders')) === plain]).toEqual([plain, false]);
    expect(await texts('#details .advice, #details .selected')).toEqual([
      'after audit execution(* cancel(..)) Selects 2 methods in 2 beans. Its order is 1.',
      'after audit',
    ]);
    await page.getByLabel('Only highlighted beans').check();
    await page.getByRole('button', { name: 'tracing' }).click();
    expect(await beanNames()).toEqual(['orders']);
    await page.getByRole('button', { name: 'tracing' }).click();
    expect([await beanNames(), await beanNames('.bean.selected')]).toEqual([['invoices', 'orders'], []]);
  });

  it('searches beans, packages, methods and advice', async () => {
    await open(explain(shop));
    for (const [query, names] of [
      ['CART', ['cart']],
      ['billing', ['invoices']],
      ['cancel', ['invoices', 'orders']],
      ['cancel guard', ['orders']],
      ['(', []],
    ]) {
      await page.getByRole('searchbox').fill(query);
      expect(await beanNames()).toEqual(names);
    }
    expect(await texts('#nothing, #status, .package, #details section')).toEqual([
      'No bean to show.',
      '0 of 3 beans shown',
    ]);
  });

  it('works by keyboard alone', async () => {
    await open(explain(shop));
    const focusAfter = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
      return (await texts(':focus'))[0];
    };
    expect(await focusAfter('Tab', 'Tab', 'Tab', 'Tab', 'Tab', 'Enter')).toBe('after audit');
    expect(await beanNames('.bean.selected')).toEqual(['invoices', 'orders']);
    expect(await focusAfter('ArrowRight')).toBe('around tracing');
    expect(await beanNames('.bean.selected')).toEqual(['orders']);
    expect(await focusAfter('Tab', 'Tab', 'ArrowUp')).toBe('cart');
    expect(await texts('#details section:not(.advice)')).toEqual([
      'cart shop.orders.Cart No method is advised.',
    ]);
    expect(await focusAfter('/', 'i', 'n', 'v', 'Enter')).toBe('invoices');
    expect(await focusAfter('Escape', 'Escape', 'End')).toBe('orders');
    expect(await texts('#status')).toEqual(['3 of 3 beans shown']);
  });

  it('follows light and dark mode', async () => {
    await open(explain(shop));
    const isLight = (property) =>
      page.evaluate((name) => Number(/\d+/.exec(getComputedStyle(document.body)[name])[0]) > 128, property);
    expect([await isLight('backgroundColor'), await isLight('color')]).toEqual([true, false]);
    await page.emulateMedia({ colorScheme: 'dark' });
    expect([await isLight('backgroundColor'), await isLight('color')]).toEqual([false, true]);
  });

  it('handles 1,000 beans, and lays out only the rows in sight', async () => {
    const beans = Array.from({ length: 1000 }, (_, n) => [
      `shop.p${n % 25}`,
      `Bean${n}`,
      ['find', 'save', `only${n}x`],
    ]);
    const aspects = Array.from({ length: 20 }, (_, n) =>
      before(`bean(*${n % 10})`, doNothing, { name: `advice${n}x` }),
    );
    await open(explain(weaverOf(beans, aspects)));
    await page.locator('thead').getByRole('button', { name: 'advice17x' }).click();
    expect(await texts('#status')).toEqual(['1000 of 1000 beans shown, 100 highlighted']);
    const laidOut = await page.$$eval(
      '.bean button',
      (all) => all.filter((one) => one.checkVisibility({ contentVisibilityAuto: true })).length,
    );
    expect(laidOut).toBeLessThan(200);
    // Going down the beans must not scroll the chosen column out of sight.
    const scrolled = () => page.locator('#grid').evaluate((grid) => grid.scrollLeft);
    const atColumn = await scrolled();
    await page.keyboard.press('PageDown');
    expect([atColumn > 0, await scrolled()]).toEqual([true, atColumn]);
    await page.getByRole('searchbox').fill('only777x');
    expect([await beanNames(), await texts('#details h3')]).toEqual([
      ['bean777'],
      ['find', 'save', 'only777x'],
    ]);
  });

  it.each([
    '<img src=x onerror=alert(1)>',
    '</script></style></title><script>alert(1)</script><!--',
    `" autofocus onfocus="alert(1)" '`,
    '&lt;b&gt; ${x} `$&`',
    '__proto__',
  ])('shows %s as text wherever a name can stand', async (name) => {
    const advice = { kind: 'before', name, pointcut: name, order: 0, conditional: false };
    const bean = {
      name,
      class: `${name}.${name}`,
      known: true,
      onDemand: false,
      mixins: [name],
      methods: [{ name, advice: [advice] }],
    };
    await open({ weaving: 'proxy', beans: [bean], findings: [{ code: name, message: name }] });
    await page.locator('thead button').click();
    await page.getByRole('searchbox').fill(name);
    expect(
      await texts('#problems code, #problems span, thead .name, .bean button, #details code, h3'),
    ).toEqual(Array(6).fill(name));
    expect(await page.locator('img, script, [onfocus]').count()).toBe(1);

    const why = { clause: name, answer: 'no', reason: name };
    await page.setContent(
      formatExplanation(
        { method: name, beans: [{ name, advice: [{ ...advice, answer: 'no', why }] }] },
        'html',
      ),
    );
    expect([await page.title(), await texts('li li li')]).toEqual([
      `${name} · Heddle`,
      [`${name}: no, ${name}`],
    ]);
  });

  it('opens without any bean, and without scripts', async () => {
    await open(explain(weaverOf([], [])));
    expect(await texts('#problems, #nothing')).toEqual(['No findings', 'No bean to show.']);
    await page.close();
    await open(explain(shop), { javaScriptEnabled: false });
    expect(await page.getByRole('heading', { name: 'place' }).isVisible()).toBe(true);
  });
});
