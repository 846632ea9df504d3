import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import express, { type ErrorRequestHandler } from 'express';
import { Component } from 'heddle';
import { AccessDeniedError } from 'heddle/aspects';
import { Application, Autowired, Lifecycle, scopePerRequest, Value } from 'heddle/context';
import { OutOfStockError } from '../orders/repositories.js';
import { HttpSettings } from '../settings.js';
import { CurrentUser } from './current-user.js';
import { ShopController } from './shop-controller.js';

const onError: ErrorRequestHandler = (error: Error, _request, response, next) => {
  const status =
    error instanceof AccessDeniedError ? 403 : error instanceof OutOfStockError ? error.status : undefined;
  if (status === undefined) next(error);
  else response.status(status).json({ error: error.message });
};

@Component()
@Lifecycle()
export class HttpServer {
  @Autowired(ShopController) private readonly shop!: ShopController;
  @Autowired(Application) private readonly app!: Application;
  @Autowired(CurrentUser) private readonly user!: CurrentUser;
  @Value('${http}', HttpSettings) private readonly settings!: HttpSettings;
  #server: Server | undefined;

  get url(): string {
    return `http://127.0.0.1:${(this.#server?.address() as AddressInfo).port}`;
  }

  async start(): Promise<void> {
    this.#server = express()
      .use(scopePerRequest(this.app))
      .use(express.json())
      // A real shop would verify a session here, and not believe a header.
      .use((request, _, next) => {
        const name = request.get('x-user');
        if (name !== undefined) this.user.principal = { name, roles: ['customer'] };
        next();
      })
      .get('/products', (request, response) => this.shop.products(request, response))
      .get('/orders', (request, response) => this.shop.history(request, response))
      .post('/orders', (request, response) => this.shop.order(request, response))
      .use(onError)
      .listen(this.settings.port, '127.0.0.1');
    await once(this.#server, 'listening');
  }

  async stop(): Promise<void> {
    if (this.#server) await once(this.#server.close(), 'close');
  }
}
