import Fastify from 'fastify';
import { Component } from 'heddle';
import { AccessDeniedError } from 'heddle/aspects';
import { Application, Autowired, Lifecycle, scopePerRequest, Value } from 'heddle/context';
import { z } from 'zod';
import { Bank } from './bank.js';
import { CurrentUser } from './security.js';

// HTTP_HOST and HTTP_PORT set these.
const Address = z.object({ host: z.string().default('127.0.0.1'), port: z.number().int().default(3000) });

const transferSchema = {
  type: 'object',
  required: ['to', 'amount'],
  properties: { to: { type: 'string' }, amount: { type: 'integer', minimum: 1 } },
};

@Component()
@Lifecycle()
export class Server {
  @Autowired(Application) private readonly app!: Application;
  @Autowired(Bank) private readonly bank!: Bank;
  @Autowired(CurrentUser) private readonly user!: CurrentUser;
  @Value('${http}', Address) private readonly address!: z.infer<typeof Address>;
  #fastify: Fastify.FastifyInstance | undefined;

  async start(): Promise<void> {
    this.#fastify = Fastify({ logger: true })
      .addHook('onRequest', scopePerRequest(this.app))
      // A real service would verify a token here, and not believe the headers.
      .addHook('onRequest', async ({ headers }) => {
        this.user.name = String(headers['x-user'] ?? '');
        this.user.roles = String(headers['x-roles'] ?? '').split(',');
      })
      .setErrorHandler((error, _, reply) => {
        if (error instanceof AccessDeniedError) reply.code(error.reason === 'forbidden' ? 403 : 401);
        return reply.send(error);
      })
      .get('/account', () => this.bank.ownAccount())
      .get('/accounts', () => this.bank.allAccounts())
      .post<{ Body: { to: string; amount: number } }>(
        '/transfers',
        { schema: { body: transferSchema } },
        async ({ body }) => {
          await this.bank.transfer(body.to, body.amount);
          return this.bank.ownAccount();
        },
      );
    await this.#fastify.listen(this.address);
  }

  /** Waits for the running requests. The database is closed only afterwards. */
  async stop(): Promise<void> {
    this.#fastify?.log.info('draining');
    await this.#fastify?.close();
    this.#fastify?.log.info('stopped');
  }
}
