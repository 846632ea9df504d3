// Writes the API reference to reference/, from the doc comments of every entry point in package.json.
// It fails on a broken link, on an export without a comment, and on a function, class or constant without an example.
import { readFileSync } from 'node:fs';
import { Application, ReflectionKind } from 'typedoc';

const out = 'reference';
const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

/** The name that users import, for each entry point's source file. */
const importNames = new Map(
  Object.entries(manifest.exports)
    .filter(([, entry]) => entry.types)
    .map(([path, entry]) => [
      entry.types.replace('./dist/', 'src/').replace('.d.ts', '.ts'),
      manifest.name + path.slice(1),
    ]),
);

const app = await Application.bootstrapWithPlugins({
  name: 'Heddle',
  entryPoints: [...importNames.keys()],
  readme: 'none',
  navigation: { includeFolders: false },
  disableSources: true,
  excludeExternals: true,
  excludeInternal: true,
  // `npm run typecheck` does that.
  skipErrorChecking: true,
  // Shows the types that a signature names, such as `LogLevel`, although they are not exported.
  plugin: ['typedoc-plugin-missing-exports'],
  internalModule: 'Types that are not exported',
  validation: { invalidLink: true, invalidPath: true, rewrittenLink: true, notExported: false },
});

const project = await app.convert();
if (project === undefined) process.exit(1);

const modules = [...importNames].map(([file, name]) => {
  const module = project.getChildByName([file.replace(/^src\/|(\/index)?\.ts$/g, '')]);
  return Object.assign(module, { name });
});
project.children.sort((a, b) => a.name.localeCompare(b.name));
for (const group of project.groups) group.children.sort((a, b) => a.name.localeCompare(b.name));

const needsExample = ReflectionKind.Function | ReflectionKind.Class | ReflectionKind.Variable;
for (const module of modules) {
  for (const exported of module.children) {
    // A reference is a second export of the same thing, and a module holds the types that are not exported.
    if (exported.kindOf(ReflectionKind.Reference | ReflectionKind.SomeModule)) continue;
    const comments = [exported, ...(exported.signatures ?? [])].flatMap(({ comment }) => comment ?? []);
    if (!comments.some((comment) => comment.summary.length > 0)) {
      app.logger.error(`${exported.name} in ${module.name} has no doc comment.`);
    } else if (exported.kindOf(needsExample) && !comments.some((comment) => comment.getTag('@example'))) {
      app.logger.error(`${exported.name} in ${module.name} has no @example.`);
    }
  }
}

// Editors take a decorator in a doc comment for a tag, unless its line is in backticks. A code block does not need them.
for (const { comment } of Object.values(project.reflections)) {
  for (const part of comment?.getTags('@example').flatMap(({ content }) => content) ?? []) {
    part.text = part.text.replace(/^`([^`]+)`$/gm, '$1');
  }
}

app.validate(project);
await app.generateDocs(project, out);
if (app.logger.hasErrors() || app.logger.hasWarnings()) process.exit(1);
console.log(`Open ${out}/index.html.`);
