#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import type { Application } from '../context/application.js';
import { assembleApplication } from '../context/assembly.js';
import { errorText } from '../errors/error-text.js';
import { explain } from '../inspect/explain.js';
import { formatExplanation, tree, type Format } from '../inspect/format.js';
import { match, matchOutline } from '../inspect/match.js';
import { problemLines, type Line } from '../inspect/outline.js';
import { toSelector } from '../pointcut/to-selector.js';
import { help, readArguments } from './arguments.js';
import { loadOptions } from './load-options.js';

type Outcome = [output: string, status: number];

const color = process.stdout.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb';

async function run(): Promise<Outcome> {
  const request = readArguments();
  if (request === 'help') return [help, 0];
  if (request === 'version') return [version(), 0];
  // A mistake in the expression shows at once, and not after the application has been imported.
  if (request.command === 'match') toSelector(request.expression, 'heddle match');

  const { file, options } = await loadOptions(request.path);
  const application = await assembleApplication(options, [file]);
  if (request.command === 'check') return runCheck(application, request.format);
  if (request.command === 'match') return runMatch(application, request.expression, request.format);
  const { method, format } = request;
  const explanation = method === undefined ? explain(application) : explain(application, { method });
  return [formatExplanation(explanation, format, { color }), 0];
}

function version(): string {
  const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}

function runCheck(application: Application, format: Format): Outcome {
  const explanation = explain(application);
  const { findings, warnings } = explanation;
  const unknown = explanation.beans.filter((bean) => !bean.known).map((bean) => bean.name);
  return [
    printed({ findings, warnings, unknown }, problemLines(explanation), format),
    findings.length > 0 ? 1 : 0,
  ];
}

function runMatch(application: Application, expression: string, format: Format): Outcome {
  const report = match(application.context.weaver, expression);
  return [printed(report, matchOutline(report), format), report.beans.length === 0 ? 1 : 0];
}

/** The report as JSON, or else its lines, followed by the beans that it could not look into. */
function printed<Report extends { unknown: readonly string[] }>(
  report: Report,
  lines: readonly Line[],
  format: Format,
): string {
  if (format === 'json') return JSON.stringify(report, undefined, 2);
  const caveat = {
    text: `Cannot be known without running their factory: ${report.unknown.join(', ')}`,
    children: [],
  };
  return tree(report.unknown.length > 0 ? [...lines, caveat] : lines, color);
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
