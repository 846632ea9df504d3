import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, it } from '@jest/globals';
import { project } from '../support/process.js';
import { bundlers } from './bundlers.js';

// These limits keep Heddle from growing unnoticed.
const limits = { usual: 43_000, everything: 47_000 };

async function gzippedSize(heddleImports, inversify) {
  const source = `export { Container, inject, injectable } from 'inversify'; ${heddleImports}`;
  const entry = join(project({ 'main.js': source }), 'main.js');
  const { script } = await bundlers.esbuild(entry, inversify, { format: 'esm', keepNames: false });
  return gzipSync(script).length;
}

it.each(['inversify', 'inversify-6.2', 'inversify-6.0'])(
  'stays within its size beside %s',
  async (inversify) => {
    const alone = await gzippedSize('', inversify);
    const usual =
      (await gzippedSize("export { applyAopMiddleware, around, Service } from 'heddle';", inversify)) - alone;
    const everything = (await gzippedSize("export * from 'heddle';", inversify)) - alone;
    process.stdout.write(
      `Heddle adds ${usual} gzipped bytes to ${inversify}, or ${everything} with every export.\n`,
    );
    expect(usual).toBeLessThanOrEqual(limits.usual);
    expect(everything).toBeLessThanOrEqual(limits.everything);
  },
);
