import { parseArgs } from 'node:util';
import { didYouMean } from '../errors/bad-input.js';
import { errorText } from '../errors/heddle-error.js';
import { formats, type Format } from '../inspect/format.js';

export const help = `Usage: heddle explain <module> [--format tree|json|mermaid|html] [--method Class.method]
       heddle check <module> [--format tree|json]
       heddle match '<expression>' <module> [--format tree|json]

The module's default export is the options for bootstrap. Every command imports the
application's files, and constructs no bean without --start. A file that calls bootstrap
stops at that call. A TypeScript module needs tsx installed.

Commands:
  explain          Show each bean, each advised method and its advice
  check            List what is probably a mistake, for CI
  match            List the methods that a pointcut expression selects

Options:
  --format <name>  tree (the default), json, mermaid, or html for a page to open in a browser
  --method <name>  Say why one method is advised or not, clause by clause
  --start          Create the beans first, so that @AspectBean methods and factories show.
                   This runs their constructors, but starts no @Lifecycle bean.
  -h, --help       Show this help
  -v, --version    Show the version

Exit status: 0 if all is well, 1 if check has findings or match selects nothing, 2 on any error.`;

/** A command that works on an application. `path` is that of its module. */
export type Request = { readonly path: string; readonly format: Format; readonly start: boolean } & (
  | { readonly command: 'explain'; readonly method: string | undefined }
  | { readonly command: 'check' }
  | { readonly command: 'match'; readonly expression: string }
);

/** What the command line asks for. Throws if it cannot be served. */
export function readArguments(): Request | 'help' | 'version' {
  const { values, positionals } = parse();
  if (values.help) return 'help';
  if (values.version) return 'version';
  const [command, ...operands] = positionals;
  if (command === undefined) throw usageError('Name a command: explain, check or match.');
  if (command !== 'explain' && command !== 'check' && command !== 'match')
    throw usageError(`Unknown command "${command}".${didYouMean(command, ['explain', 'check', 'match'])}`);

  const expression = command === 'match' ? operands.shift() : undefined;
  const [path, extra] = operands;
  if (path === undefined || extra !== undefined) {
    const wanted = command === 'match' ? 'one expression, in quotes, and then one module' : 'one module';
    throw usageError(`${command} takes ${wanted}.`);
  }
  const format = values.format as Format;
  if (!formats.includes(format))
    throw usageError(`Unknown format "${format}".${didYouMean(format, formats)}`);
  const { start = false } = values;
  if (command === 'explain') return { command, path, format, start, method: values.method };
  if (values.method !== undefined || format === 'mermaid' || format === 'html')
    throw usageError('--method, mermaid and html go with explain.');
  return expression === undefined
    ? { command: 'check', path, format, start }
    : { command: 'match', path, format, start, expression };
}

function parse(): {
  values: { format: string; method?: string; start?: boolean; help?: boolean; version?: boolean };
  positionals: string[];
} {
  try {
    return parseArgs({
      allowPositionals: true,
      options: {
        format: { type: 'string', default: 'tree' },
        method: { type: 'string' },
        start: { type: 'boolean' },
        help: { type: 'boolean', short: 'h' },
        version: { type: 'boolean', short: 'v' },
      },
    });
  } catch (error) {
    throw usageError(`${errorText(error).split('. ')[0]}.`);
  }
}

function usageError(problem: string): Error {
  return new Error(`${problem} See heddle --help.`);
}
