import { readFile } from 'node:fs/promises';
import { extname, resolve } from 'node:path';
import { loadTools } from './syntax.js';
import { sourceFiles, transform } from './transform.js';

/** The part of esbuild's plugin API that `heddleEsbuild` uses. */
export interface EsbuildLike {
  /** The options of the build. */
  readonly initialOptions: {
    readonly absWorkingDir?: string;
    readonly entryPoints?: unknown;
    readonly loader?: Readonly<Record<string, string>>;
  };
  /** Registers the function that reads files. */
  onLoad(
    options: { filter: RegExp; namespace?: string },
    load: (file: { path: string }) => Promise<undefined>,
  ): void;
}

/** What `heddleVite` gives. */
export interface VitePlugin {
  /** The plugin's name. */
  readonly name: string;
  /** It must see the source before it is compiled. */
  readonly enforce: 'pre';
}

/** The entry files, from any of the forms in which bundlers take them. */
function entriesOf(input: unknown, root: string): string[] {
  if (typeof input === 'string') return [resolve(root, input)];
  return typeof input === 'object' && input !== null
    ? Object.values(input).flatMap((one) => entriesOf(one, root))
    : [];
}

/**
 * Makes an esbuild bundle behave as its source does, minified or not.
 *
 * @example
 * await esbuild.build({ entryPoints: ['src/main.ts'], bundle: true, minify: true, plugins: [heddleEsbuild()] });
 */
export function heddleEsbuild(): { name: string; setup(build: EsbuildLike): Promise<void> } {
  return {
    name: 'heddle',
    async setup(esbuild) {
      await loadTools();
      const { absWorkingDir: root = process.cwd(), entryPoints, loader = {} } = esbuild.initialOptions;
      const build = { root, entries: entriesOf(entryPoints, root) };
      esbuild.onLoad({ filter: sourceFiles, namespace: 'file' }, async ({ path }) => {
        if (!/^(?:[jt]sx?)$/.test(loader[extname(path)] ?? 'js')) return undefined;
        const result = await transform(await readFile(path, 'utf8'), path, build);
        if (result === undefined) return undefined;
        const map = `//# sourceMappingURL=data:application/json;base64,${Buffer.from(result.map).toString('base64')}`;
        // The cast keeps esbuild's types out of Heddle's own.
        return { contents: result.code + map, loader: 'default', watchDirs: result.watchedFolders } as never;
      });
    },
  };
}

/**
 * The same for Vite, Rollup and Rolldown. With Rollup, list it before the plugin that compiles TypeScript.
 *
 * @example
 * export default defineConfig({ plugins: [heddleVite()] });
 */
export function heddleVite(): VitePlugin {
  let root = process.cwd();
  let entries: string[] = [];
  const plugin = {
    name: 'heddle',
    enforce: 'pre' as const,
    configResolved(config: { root: string }): void {
      root = config.root;
    },
    async buildStart({ input }: { input?: unknown } = {}): Promise<void> {
      entries = entriesOf(input, root);
      await loadTools();
    },
    async transform(this: { addWatchFile(path: string): void }, code: string, id: string) {
      // An id with a query or a NUL is no file's own code.
      if (!sourceFiles.test(id) || id.includes('\0') || id.includes('?')) return undefined;
      const result = await transform(code, resolve(id), { root, entries });
      for (const folder of result?.watchedFolders ?? []) this.addWatchFile(folder);
      return result && { code: result.code, map: result.map };
    },
  };
  return plugin;
}
