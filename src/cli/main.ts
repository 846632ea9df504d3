#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { assembleApplication } from '../context/assembly.js';
import { didYouMean } from '../errors/bad-input.js';
import { errorText } from '../errors/error-text.js';
import { explain } from '../inspect/explain.js';
import { formatExplanation, formats, tree, type Format } from '../inspect/format.js';
import { problemLines } from '../inspect/outline.js';
import { loadOptions } from './load-options.js';

const help = `Usage: heddle explain <module> [--format tree|json|mermaid] [--method Class.method]
       heddle check <module> [--format tree|json]

The module's default export is the options for bootstrap. Both commands import the
application's files, and construct no bean. A file that calls bootstrap stops at that
call. A TypeScript module needs tsx installed.

Commands:
  explain          Show each bean, each advised method and its advice
  check            List what is probably a mistake, for CI

Options:
  --format <name>  tree (the default), json or mermaid
  --method <name>  Say why one method is advised or not, clause by clause
  -h, --help       Show this help
  -v, --version    Show the version

Exit status: 0 if all is well, 1 if check has findings, 2 on any error.`;

const commands = ['explain', 'check'];

function usageError(problem: string): Error {
  return new Error(`${problem} See heddle --help.`);
}

function readArguments(): {
  values: { format: string; method?: string; help?: boolean; version?: boolean };
  positionals: string[];
} {
  try {
    return parseArgs({
      allowPositionals: true,
      options: {
        format: { type: 'string', default: 'tree' },
        method: { type: 'string' },
        help: { type: 'boolean', short: 'h' },
        version: { type: 'boolean', short: 'v' },
      },
    });
  } catch (error) {
    throw usageError(`${errorText(error).split('. ')[0]}.`);
  }
}

async function run(): Promise<[output: string, status: number]> {
  const { values, positionals } = readArguments();
  if (values.help) return [help, 0];
  if (values.version)
    return [
      (
        JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')) as {
          version: string;
        }
      ).version,
      0,
    ];
  const [command, path, extra] = positionals;
  const format = values.format as Format;
  if (command === undefined) throw usageError('Name a command: explain or check.');
  if (!commands.includes(command))
    throw usageError(`Unknown command "${command}".${didYouMean(command, commands)}`);
  if (path === undefined || extra !== undefined) throw usageError(`${command} takes one module.`);
  if (!formats.includes(format))
    throw usageError(`Unknown format "${format}".${didYouMean(format, formats)}`);
  if (command === 'check' && (values.method !== undefined || format === 'mermaid'))
    throw usageError('--method and mermaid go with explain.');

  const { file, options } = await loadOptions(path);
  const application = await assembleApplication(options, [file]);
  const color = process.stdout.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
  if (values.method !== undefined)
    return [formatExplanation(explain(application, { method: values.method }), format, { color }), 0];
  const explanation = explain(application);
  if (command === 'explain') return [formatExplanation(explanation, format, { color }), 0];

  const { findings, warnings } = explanation;
  const unknown = explanation.beans.filter((bean) => !bean.known).map((bean) => bean.name);
  const caveat =
    unknown.length > 0
      ? [{ text: `Cannot be known without running their factory: ${unknown.join(', ')}`, children: [] }]
      : [];
  const output =
    format === 'json'
      ? JSON.stringify({ findings, warnings, unknown }, undefined, 2)
      : tree([...problemLines(explanation), ...caveat], color);
  return [output, findings.length > 0 ? 1 : 0];
}

// What the application's files print goes to standard error, so that the output can be piped.
const print = process.stdout.write.bind(process.stdout);
process.stdout.write = process.stderr.write.bind(process.stderr);
process.stdout.on('error', () => process.exit());

// An imported file may have left a timer or a socket open, so the process is ended outright.
run().then(
  ([output, status]) => print(`${output}\n`, () => process.exit(status)),
  (error: unknown) => process.stderr.write(`heddle: ${errorText(error)}\n`, () => process.exit(2)),
);
