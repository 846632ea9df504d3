import { resolve } from 'node:path';
import { transform } from './transform.js';

/** The part of webpack's loader API that the loader uses. Turbopack has it too. */
export interface LoaderContext {
  /** The file that is being loaded. */
  readonly resourcePath: string;
  /** The project's folder. */
  readonly rootContext?: string;
  /** Gives the function that takes the result. */
  async(): (error: Error | null, code?: string, map?: object) => void;
  /** Has the file loaded again when the folder changes. */
  addContextDependency(folder: string): void;
}

/** webpack's normalized entries. Turbopack does not show its own. */
interface WithCompiler {
  readonly _compiler?: { readonly options?: { readonly entry?: Record<string, { import?: string[] }> } };
}

/**
 * Makes a bundle of webpack or Turbopack behave as its source does. It must run before the compiler.
 *
 * @example
 * rules: [{ test: /\.ts$/, enforce: 'pre', loader: 'heddle/loader' }];
 */
export default function heddleLoader(this: LoaderContext, code: string, inputMap?: object): void {
  const done = this.async();
  const root = this.rootContext ?? process.cwd();
  const declared = Object.values((this as WithCompiler)._compiler?.options?.entry ?? {});
  const entries = declared.flatMap((entry) => entry.import ?? []).map((entry) => resolve(root, entry));
  transform(code, this.resourcePath, { root, entries }).then((result) => {
    if (result === undefined) return done(null, code, inputMap);
    for (const folder of result.watchedFolders) this.addContextDependency(folder);
    done(null, result.code, { ...(JSON.parse(result.map) as object), sources: [this.resourcePath] });
  }, done);
}
