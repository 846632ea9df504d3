#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import type { Application } from '../context/application.js';
import { assembleApplication } from '../context/assembly.js';
import { createBeans } from '../context/bootstrap.js';
import { dryRun } from '../context/scan/dry-run.js';
import { errorText } from '../errors/heddle-error.js';
import { explain } from '../inspect/explain.js';
import { formatExplanation, tree, type Format } from '../inspect/format.js';
import { match, matchOutline } from '../inspect/match.js';
import { problemLines, type Line } from '../inspect/outline.js';
import { toSelector } from '../pointcut/to-selector.js';
import { help, readArguments, type Request } from './arguments.js';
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
  if (!request.start) return report(application, request);
  dryRun.isOn = false;
  try {
    await createBeans(application.context, options);
    return report(application, request);
  } finally {
    await application.close();
  }
}

function report(application: Application, request: Request): Outcome {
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
  const status = findings.length > 0 ? 1 : 0;
  const unknown = explanation.beans.filter((bean) => !bean.known).map((bean) => bean.name);
  if (format === 'json') return [json({ findings, warnings, unknown }), status];

  // An aspect bean is no mistake, so it is named in the last line and not among the warnings.
  const { registry, weaver } = application.context;
  const aspectBeans = registry.definitions.filter((one) => one.makesAspects && weaver.expectsAspects);
  const mistakes = warnings?.filter(({ code }) => code !== 'UNKNOWN_ASPECTS');
  const lines = problemLines({ ...explanation, warnings: mistakes });
  const hint = aspectBeans.length > 0 ? '. To check those too, start the application with strict: true.' : '';
  return [
    tree([...lines, ...caveat([...unknown, ...aspectBeans.map(({ name }) => name)], hint)], color),
    status,
  ];
}

function runMatch(application: Application, expression: string, format: Format): Outcome {
  const found = match(application.context.weaver, expression);
  const status = found.beans.length === 0 ? 1 : 0;
  if (format === 'json') return [json(found), status];
  return [tree([...matchOutline(found), ...caveat(found.unknown)], color), status];
}

function json(report: object): string {
  return JSON.stringify(report, undefined, 2);
}

/** One line that names the beans which the command could not look into, if there are any. */
function caveat(names: readonly string[], hint = ''): Line[] {
  if (names.length === 0) return [];
  return [
    { text: `Cannot be known without running their factory: ${names.join(', ')}${hint}`, children: [] },
  ];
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
