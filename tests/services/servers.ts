import { execFileSync, fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';

// Each test file starts servers of its own on 127.0.0.1, so that it can also stop them midway.

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function start(command, args, readyText, options = {}) {
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const exited = new Promise((resolve) => child.on('exit', resolve));
  let output = '';
  await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (data) => (output += data).includes(readyText) && resolve());
    child.on('error', (cause) =>
      reject(
        new Error(`Cannot run ${command}. Install postgresql, mariadb-server and redis-server.`, { cause }),
      ),
    );
    void exited.then(() => reject(new Error(`${command} ended:\n${output}`)));
  });
  // On SIGTERM PostgreSQL waits for its clients. A pool's `end()` resolves before its sockets have closed, and
  // SIGINT would send those an error.
  return () => (child.kill('SIGTERM'), exited);
}

export async function startRedis() {
  const port = await freePort();
  const stop = await start(
    'redis-server',
    ['--bind', '127.0.0.1', '--port', String(port), '--save', '', '--dir', tmpdir()],
    'Ready to accept',
  );
  return { url: `redis://127.0.0.1:${port}`, stop };
}

export async function startPostgres() {
  const debian = '/usr/lib/postgresql';
  const binary = (name) =>
    existsSync(debian) ? join(debian, readdirSync(debian).sort().at(-1), 'bin', name) : name;
  const [port, folder] = [await freePort(), mkdtempSync(join(tmpdir(), 'heddle-postgres-'))];
  const options = { cwd: folder, env: { ...process.env, LC_ALL: 'C' } };
  // PostgreSQL refuses to run as root.
  if (process.getuid?.() === 0) {
    [options.uid, options.gid] = ['-u', '-g'].map((flag) => Number(execFileSync('id', [flag, 'postgres'])));
    chownSync(folder, options.uid, options.gid);
  }
  execFileSync(binary('initdb'), ['-D', folder, '-U', 'postgres', '--auth=trust', '--no-sync'], options);
  const args = ['-D', folder, '-h', '127.0.0.1', '-p', String(port), '-k', folder, '-c', 'fsync=off'];
  const stop = await start(binary('postgres'), args, 'ready to accept connections', options);
  return {
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    stop: () => stop().then(() => rmSync(folder, { recursive: true })),
  };
}

export async function startMariadb() {
  const [port, folder] = [await freePort(), mkdtempSync(join(tmpdir(), 'heddle-mariadb-'))];
  const common = ['--no-defaults', `--datadir=${folder}`, `--user=${userInfo().username}`];
  execFileSync('mariadb-install-db', [...common, '--auth-root-authentication-method=normal'], {
    stdio: 'pipe',
  });
  const address = ['--bind-address=127.0.0.1', `--port=${port}`, `--socket=${folder}/socket`];
  const args = [...common, ...address, '--innodb-flush-log-at-trx-commit=0'];
  const stop = await start('mariadbd', args, 'ready for connections');
  return {
    url: `mysql://root@127.0.0.1:${port}/test`,
    stop: () => stop().then(() => rmSync(folder, { recursive: true })),
  };
}

/** Runs a script of this folder in its own process. `ask` sends it a message and gives its answer. */
export async function startProcess(script, env) {
  const child = fork(new URL(script, import.meta.url), { env: { ...process.env, ...env }, execArgv: [] });
  const exited = once(child, 'exit');
  const answer = async () =>
    (
      await Promise.race([
        once(child, 'message'),
        exited.then(() => Promise.reject(new Error(`${script} ended.`))),
      ])
    )[0];
  return {
    ready: await answer(),
    ask: (message) => (child.send(message), answer()),
    stop: () => (child.kill(), exited),
  };
}
