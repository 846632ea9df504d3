// Follows docs/tutorial.md in an empty folder, with the packed package, and compares every output.
//
// - A block whose first line is a comment with a path is written to that file.
// - An `sh` block is run. If it ends in "# keeps running" it is the server, and replaces the one before.
// - A `text` block right after a command is that command's output. Any other is what the server has printed since.
import assert from 'node:assert/strict';
import { execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { blocksOf, outputMatches } from './markdown.js';
import { manifest, pack } from './sandbox.js';

const page = 'docs/tutorial.md';
const { version, devDependencies } = manifest;
const scratch = mkdtempSync(join(tmpdir(), 'heddle-tutorial-'));
const options = {
  cwd: join(scratch, 'bank'),
  env: { ...process.env, NO_COLOR: '1', FORCE_COLOR: undefined },
};

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

/** Asks for the versions that the tests use, so that another project's release cannot fail this check. */
function pinVersions(command) {
  const pin = (name) => (name in devDependencies ? `"${name}@${devDependencies[name]}"` : name);
  return command.replace(/^npm install .*/gm, (line) => line.split(' ').map(pin).join(' '));
}

/** Gives standard output and standard error together, as a terminal shows them. */
function run(command) {
  try {
    return execSync(`set -e; exec 2>&1\n${command}`, { ...options, encoding: 'utf8' });
  } catch (error) {
    throw new Error(`${command} failed:\n${error.stdout}`, { cause: error });
  }
}

function startServer(command) {
  // In a process group of its own, so that a signal reaches npx and its children, as Ctrl+C does.
  const child = spawn(`exec 2>&1\n${command}`, { ...options, shell: true, detached: true });
  let printed = '';
  let isRunning = true;
  child.stdout.on('data', (chunk) => (printed += chunk));
  const closed = once(child, 'close').then(() => (isRunning = false));
  return {
    /** What it has printed since the last call. Waits until that is `expected`, or a minute has passed. */
    async read(expected) {
      const deadline = Date.now() + 60_000;
      while (isRunning && Date.now() < deadline && !outputMatches(printed, expected)) await sleep(50);
      const text = printed;
      printed = '';
      return text;
    },
    async stop() {
      if (isRunning) process.kill(-child.pid, 'SIGINT');
      await closed;
    },
  };
}

let server;
try {
  mkdirSync(options.cwd);
  const tarball = pack(scratch);
  const port = await freePort();
  let commandOutput;
  for (const { language, code, lead, line } of blocksOf(page)) {
    const text = code.replaceAll('3000', port).replace(`/path/to/heddle/heddle-${version}.tgz`, tarball);
    if (language === 'text') {
      const printed = (lead === '' ? commandOutput : undefined) ?? (await server.read(text));
      assert.ok(outputMatches(printed, text), `${page}:${line} shows:\n${text}\nThe output was:\n${printed}`);
      console.log(`ok  ${page}:${line}`);
    } else if (language !== 'sh') {
      const [, path] = /^\/\/ (\S+)\n/.exec(text) ?? assert.fail(`${page}:${line} does not name its file.`);
      writeFileSync(join(options.cwd, path), text);
    } else if (text.endsWith('# keeps running\n')) {
      await server?.stop();
      server = startServer(text);
      commandOutput = undefined;
    } else {
      commandOutput = run(pinVersions(text));
    }
  }
} finally {
  await server?.stop();
  rmSync(scratch, { recursive: true, force: true });
}
