import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { chromium } from 'playwright-core';
import { bundlers } from './bundlers.js';

let browser;

beforeAll(async () => {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, 'chromium'));
  const executablePath = process.env.CHROMIUM ?? onPath.find((file) => existsSync(file));
  if (!executablePath) throw new Error('Install chromium, or set CHROMIUM to the path of its executable.');
  browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
});
afterAll(() => browser?.close());

describe.each([
  ['esbuild', 'inversify-6.0'],
  ['esbuild', 'inversify'],
  ['Vite', 'inversify-6.2'],
  ['Vite', 'inversify'],
])('in Chromium, bundled by %s with %s', (bundler, inversify) => {
  let page, bundle;
  const logged = [];
  const run = (name, weaving) => page.evaluate(`scenarios.${name}('${weaving}')`);

  beforeAll(async () => {
    bundle = await bundlers[bundler]('tests/services/browser-page.ts', inversify);
    page = await browser.newPage();
    page.on('console', (message) => logged.push(message.text()));
    await page.evaluate(`(() => { 'use strict'; ${bundle.script}\n})()`);
  });

  it('needs no polyfill, and gives no warning', async () => {
    expect(bundle.warnings).toBe('');
    expect(await page.evaluate('[typeof process, typeof Buffer]')).toEqual(['undefined', 'undefined']);
    expect(logged).toEqual([]);
  });

  describe.each(['proxy', 'in-place', 'auto'])("with weaving: '%s'", (weaving) => {
    it('advises a bean and its dependency', async () => {
      expect(await run('dependencies', weaving)).toEqual({ total: 3, calls: ['total', 'count'] });
    });

    it('runs async advice, and waits for promises', async () => {
      expect(await run('promises', weaving)).toEqual({
        result: 'reserved!',
        error: 'sold out',
        events: ['string', 'sold out'],
      });
    });

    it('advises generator methods, and leaves a generator object alone', async () => {
      expect(await run('generators', weaving)).toEqual({
        values: ['tea', 'cake', 'monday'],
        calls: ['items', 'deliveries'],
        generatorIsWoven: false,
      });
    });

    it('knows what it has woven, and weaves it only once', async () => {
      expect(await run('identity', weaving)).toEqual({
        calls: ['count'],
        isOriginal: weaving !== 'proxy',
        sameAgain: true,
        isWoven: [true, false],
        unwraps: true,
        keepsThis: true,
        isStock: true,
      });
    });

    it('runs the advice of two weavers', async () => {
      expect(await run('twoWeavers', weaving)).toEqual({
        count: 3,
        calls: ['count', 'count'],
        unwraps: true,
      });
    });

    it('advises a Proxy that makes its methods up, or refuses it in place', async () => {
      const advised = { result: 'sent ping', calls: ['ping'] };
      const refused = { result: 'CANNOT_WEAVE_IN_PLACE', calls: [] };
      expect(await run('remoteProxy', weaving)).toEqual({
        ...(weaving === 'in-place' ? refused : advised),
        clientIsWoven: false,
      });
    });

    it('advises a Proxy that only forwards, as if it were its target', async () => {
      expect(await run('forwardingProxy', weaving)).toEqual(['run']);
    });

    it('leaves alone a Proxy that throws for unknown members', async () => {
      expect(await run('throwingProxy', weaving)).toBe(true);
    });

    it('takes packages from @Package, and warns of a class that has none', async () => {
      logged.length = 0;
      expect(await run('packages', weaving)).toEqual(['count']);
      expect(logged).toEqual([expect.stringMatching(/^\[UNKNOWN_PACKAGE\].*Unplaced.*@Package/)]);
    });
  });
});

it('traces with @sentry/browser, which hangs each span that it starts under the root', async () => {
  const { script, warnings } = await bundlers.esbuild('tests/services/sentry-page.ts', 'inversify');
  const page = await browser.newPage();
  await page.evaluate(`(() => { ${script}\n})()`);
  expect(warnings).toBe('');
  expect(await page.evaluate('trace({})')).toEqual({
    spans: [
      ' > click',
      'click > Steps.inner',
      'click > Steps.inner',
      'click > Steps.later',
      'click > Steps.outer',
      'click > fetch',
    ],
    isAnyActive: false,
  });
  // Calls that are only clocked are followed until their first `await`.
  expect(await page.evaluate('trace({ minDuration: 60000 })')).toEqual({
    spans: [' > click', 'Steps.inner > fetch', 'Steps.outer > Steps.inner', 'click > Steps.outer'],
    isAnyActive: false,
  });
});
