import { badArgument, checkOptions } from '../../../errors/bad-input.js';
import { errorText, HeddleError } from '../../../errors/heddle-error.js';
import { aDuration, anObjectWith } from '../../ready-aspect.js';
import { aPoolSize, type Isolation, type TransactionManager } from '../manager.js';
import { isWrite, runningFrameOf, warnOfOutsideWrite } from '../outside-writes.js';
import { savepointsOf, Session, sessionOf, watchSession, type Dialect, type RunSql } from './session.js';

/** What `prismaManager` takes. */
export interface PrismaManagerOptions {
  /** The size of the adapter's pool, which Prisma hides. The default is 10, as for its adapters, and one on SQLite. */
  connections?: number;
  /** How long a transaction may run, in milliseconds. By default the client's own limit holds. */
  timeout?: number;
  /** How long it may wait to begin, in milliseconds. By default the client's own limit holds. */
  maxWait?: number;
}

interface Operation {
  readonly operation: string;
  readonly args: unknown;
  readonly query: (args: unknown) => Promise<unknown>;
}

interface Client {
  /** No public API names the database. */
  readonly _activeProvider?: string;
  $extends(extension: { query: { $allOperations(operation: Operation): Promise<unknown> } }): Client;
  $transaction(work: (transaction: Client) => Promise<void>, options?: object): Promise<unknown>;
  $executeRawUnsafe(sql: string): PromiseLike<unknown>;
}

const dialects: Record<string, Dialect> = {
  postgresql: 'postgres',
  cockroachdb: 'postgres',
  mysql: 'mysql',
  sqlite: 'sqlite',
};
const isolationLevels: Record<Isolation, string> = {
  'read uncommitted': 'ReadUncommitted',
  'read committed': 'ReadCommitted',
  'repeatable read': 'RepeatableRead',
  serializable: 'Serializable',
};

const run: RunSql<Client> = (client, sql) => client.$executeRawUnsafe(sql);

/**
 * For Prisma 7.10 and later. `current()` gives the client of an interactive transaction, under Prisma's time limits.
 *
 * @example
 * const tx = transactions({ manager: prismaManager(prisma) });
 * await tx.db.user.findMany();
 */
export function prismaManager<Prisma extends { $transaction: unknown }>(
  prisma: Prisma,
  options?: PrismaManagerOptions,
): TransactionManager<Omit<Prisma, '$connect' | '$disconnect' | '$on' | '$use' | '$extends'>>;
export function prismaManager(given: object, options: PrismaManagerOptions = {}): TransactionManager<object> {
  if (!anObjectWith('$transaction', '$extends')[1](given))
    throw badArgument('prismaManager() takes a PrismaClient', given);
  checkOptions('prismaManager()', options, {
    connections: aPoolSize,
    timeout: aDuration,
    maxWait: aDuration,
  });
  const prisma = given as Client;
  const { timeout, maxWait } = options;
  const dialect = dialects[prisma._activeProvider ?? ''] ?? 'other';

  // Only an extension sees Prisma's queries. Whatever is made from `tx.db` outside a transaction inherits this one.
  const db: Client = prisma.$extends({
    query: {
      $allOperations({ operation, args, query }) {
        const frame = runningFrameOf(db);
        const writes = (): boolean =>
          operation.startsWith('$')
            ? isWrite(textOf(args))
            : /^(?:create|update|upsert|delete)/.test(operation);
        if (frame && writes()) warnOfOutsideWrite(frame);
        return query(args);
      },
    },
  });

  const manager: TransactionManager<Client> = {
    db,
    appliesSettings: dialect !== 'sqlite',
    connections: dialect === 'sqlite' ? 1 : Number(options.connections ?? 10),
    watch: watchSession,
    savepoint: savepointsOf(async (client, work) => {
      // Prisma does not show its SAVEPOINT, and may send it ahead of a query that it is still preparing.
      const session = sessionOf(client);
      const earlier = session.idle;
      await session.send('savepoint', () => earlier);
      return client.$transaction(work);
    }, run),
    async transaction(work, { isolation, readOnly }) {
      if (readOnly && dialect !== 'postgres')
        throw new HeddleError(
          'TRANSACTION_UNSUPPORTED',
          'Prisma can apply readOnly only on PostgreSQL. Leave it out.',
        );
      let direct: string | undefined;
      const session = new Session(dialect, () => Promise.resolve());
      const watched = prisma.$extends({
        query: {
          $allOperations({ operation, args, query }) {
            const sql = operation.startsWith('$') ? textOf(args) : '';
            return sql === direct ? query(args) : session.send(sql, () => query(args));
          },
        },
      });
      const lend = async (client: Client): Promise<void> => {
        session.sendDirectly = (sql) =>
          Promise.resolve(run(client, (direct = sql))).finally(() => (direct = undefined));
        if (readOnly) await run(client, 'set transaction read only');
        await session.lend(client, work, run).catch(async (error: unknown) => {
          await untilItAnswers(session);
          throw error;
        });
      };
      const limits = { timeout, maxWait, isolationLevel: isolation && isolationLevels[isolation] };
      return session.run(() => watched.$transaction(lend, limits));
    },
  };
  return manager;
}

/** The text of a raw query, which Prisma gives as a list or as a template. */
function textOf(args: unknown): string {
  return String(Array.isArray(args) ? args[0] : (args as { sql?: string }).sql);
}

/** A ROLLBACK that times out behind a slow statement is never sent, and Prisma would give the connection back as it is. */
async function untilItAnswers(session: Session): Promise<void> {
  if (session.dialect !== 'postgres') return;
  const hasTimedOut = (error: unknown): boolean => errorText(error).includes('Query read timeout');
  while (await session.sendDirectly('select 1').then(() => false, hasTimedOut));
}
