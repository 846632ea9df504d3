import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { describe, expect, it } from '@jest/globals';
import { applyAopMiddleware, around, Service } from 'heddle';
import { bootstrap } from 'heddle/context';
import { Container } from 'inversify';
import { root } from './support/process.js';
import { watcher } from './support/weaving.js';

const read = (path) => readFileSync(join(root, path), 'utf8');
const page = read('docs/architecture.md');
const captured = (text, pattern) => [...text.matchAll(pattern)].map(([, part]) => part);

/** The files of src/ that the code now running was called through, outermost first. */
function filesOnStack() {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = Infinity;
  const { stack } = new Error();
  Error.stackTraceLimit = limit;
  return [...new Set(captured(stack.replaceAll(root, '~/'), /~\/src\/([\w/.-]+\.ts)/g).reverse())];
}

function expectSteps(title, files) {
  const section = page.split(`## ${title}\n`)[1].split('\n## ')[0];
  const steps = captured(section, /^\d\. \*\*`(.+?)`\*\*/gm);
  expect(steps.length).toBeGreaterThan(2);
  expect(files.filter((file) => steps.includes(file))).toEqual(steps);
}

describe('the architecture page', () => {
  it('lists every folder, and names only files and commands that exist', () => {
    const listed = captured(page.split('ESLint holds')[0], /^\| `([\w.-]+)\/?` +\|/gm).filter(
      (name) => name !== 'src',
    );
    expect(listed.toSorted()).toEqual(readdirSync(join(root, 'src')).toSorted());
    const files = captured(page, /`((?:[\w-]+\/)+[\w.-]+\.ts)`/g);
    expect(
      files.filter((file) => !existsSync(join(root, 'src', file)) && !existsSync(join(root, file))),
    ).toEqual([]);
    expect(Object.keys(JSON.parse(read('package.json')).scripts)).toEqual(
      expect.arrayContaining(captured(page, /`npm run ([\w:]+)/g)),
    );
  });

  it('draws arrows that every import follows', () => {
    const arrows = [...page.matchAll(/^ +(\S+) --> (\S+)$/gm)];
    const reaches = (from, to) =>
      from === to || arrows.some(([, start, end]) => start === from && reaches(end, to));
    const folderOf = (file) => file.split('/')[0].replace(/\.js$/, '.ts');
    const sources = readdirSync(join(root, 'src'), { recursive: true }).filter((file) =>
      file.endsWith('.ts'),
    );
    const imports = sources.flatMap((file) =>
      captured(read(`src/${file}`), /(?:from|import) '(\.[^']+)'/g).map((path) => [
        file,
        posix.join(file, '..', path),
      ]),
    );
    expect(imports.length).toBeGreaterThan(sources.length);
    expect(imports.filter(([from, to]) => !reaches(folderOf(from), folderOf(to)))).toEqual([]);
  });

  it('gives the path of one binding', () => {
    class Orders {
      place() {}
    }
    let files;
    const container = new Container();
    container.bind(Orders).toSelf();
    applyAopMiddleware(container, {
      aspects: [watcher({ isRuntime: false, matches: () => Boolean((files = filesOnStack())) })],
    });
    container.get(Orders);
    expectSteps('The path of one binding', files);
  });

  it('gives the path of one call', () => {
    class Orders {
      place() {
        return filesOnStack();
      }
    }
    const container = new Container();
    container.bind(Orders).toSelf();
    applyAopMiddleware(container, { aspects: [around('within(Orders)', (call) => call.proceed())] });
    expectSteps('The path of one call', container.get(Orders).place());
  });

  it('gives the path of one bean', async () => {
    @Service()
    class Orders {
      files = filesOnStack();
    }
    const app = await bootstrap({ components: [Orders] });
    expectSteps('The path of one bean', app.get(Orders).files);
  });
});
