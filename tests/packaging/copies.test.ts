import { join } from 'node:path';
import { describe, expect, it } from '@jest/globals';
import { buildSync } from 'esbuild';
import { bin, node, project } from '../support/process.js';

// A CommonJS library has a guarded class, and an application that is an ES module weaves it.
const files = {
  'library.cjs': `
    const heddle = require('heddle');
    class Vault { open() { return 'open'; } }
    heddle.annotate(Vault, heddle.Service());
    module.exports = { heddle, Vault };`,
  'main.mjs': `
    import { around, before, HeddleError, weave } from 'heddle';
    import library from './library.cjs';
    const aspects = [around('@within(Service)', () => 'guarded')];
    const results = [1, 2].map(() => weave(new library.Vault(), aspects).open());
    let lookup;
    try { lookup = weave(new library.Vault(), before('within(Vault)', (call) => call.method.hasAnnotation(library.heddle.Service))).open(); } catch (error) { lookup = error.message; }
    class Special extends HeddleError {}
    const error = new library.heddle.HeddleError('CODE', 'text');
    const kinds = [error instanceof HeddleError, error instanceof Special, new Error() instanceof HeddleError];
    console.log(JSON.stringify({ sameClass: HeddleError === library.heddle.HeddleError, results, lookup, kinds }));`,
};
const kinds = [true, false, false];
const oneCopy = { sameClass: true, results: ['guarded', 'guarded'], lookup: 'open', kinds };

async function run(args, cwd = project(files)) {
  const { stdout, stderr } = await node(args, { cwd });
  return { seen: JSON.parse(stdout || 'null'), stderr };
}

describe('a process that both imports and requires Heddle', () => {
  it('has one copy under Node', async () => {
    expect(await run(['main.mjs'])).toEqual({ seen: oneCopy, stderr: '' });
  });

  it.each(['node', 'browser'])('has one copy in a bundle for the platform %s', async (platform) => {
    const cwd = project(files);
    buildSync({
      entryPoints: [join(cwd, 'main.mjs')],
      outfile: join(cwd, 'app.cjs'),
      bundle: true,
      platform,
    });
    expect(await run(['app.cjs'], cwd)).toEqual({ seen: oneCopy, stderr: '' });
  });

  it('is told once, with the name of the class, when its loader makes two copies', async () => {
    const { seen, stderr } = await run([bin.tsx, 'main.mjs']);
    expect(stderr.match(/\[DUPLICATE_HEDDLE\].* Vault was decorated by another copy/g)).toHaveLength(1);
    expect(seen).toMatchObject({ lookup: expect.stringContaining('loaded more than once'), kinds });
  });

  it('refuses a class whose guard only the other copy can see', async () => {
    const cwd = project({
      'library.cjs': `
        class Vault { open() {} }
        require('heddle').annotate(Vault, 'open', require('heddle/aspects').Secured());
        exports.Vault = Vault;`,
      'main.mjs': `
        import { weave } from 'heddle';
        import { authorization } from 'heddle/aspects';
        import library from './library.cjs';
        class Annex extends library.Vault {}
        try { weave(new Annex(), authorization({ principal: () => undefined })).open(); console.log('"ran"'); }
        catch ({ code, message }) { console.log(JSON.stringify({ code, message })); }`,
    });
    expect((await run([bin.tsx, 'main.mjs'], cwd)).seen).toEqual({
      code: 'UNHANDLED_ANNOTATION',
      message: expect.stringMatching(/^Annex .* another copy of Heddle/),
    });
  });

  it('is not warned when each of two copies weaves only its own classes', async () => {
    const own = `
      class Shop { buy() {} }
      heddle.annotate(Shop, heddle.Service());
      const aspects = [heddle.around('@within(Service)', () => 'advised')];
      console.log(heddle.weave(new Shop(), aspects).buy());`;
    const cwd = project({
      'library.cjs': `const heddle = require('heddle'); ${own}`,
      'main.mjs': `import * as heddle from 'heddle'; import './library.cjs'; ${own}`,
    });
    expect(await node([bin.tsx, 'main.mjs'], { cwd })).toEqual({
      code: 0,
      stdout: 'advised\nadvised\n',
      stderr: '',
    });
  });
});
