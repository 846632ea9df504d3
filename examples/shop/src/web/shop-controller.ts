import type { Request, Response } from 'express';
import { Controller } from 'heddle';
import { CatalogueService } from '../catalogue/catalogue-service.js';
import { OrderService } from '../orders/order-service.js';
import { CurrentUser } from './current-user.js';

@Controller({ inject: [CatalogueService, OrderService, CurrentUser] })
export class ShopController {
  constructor(
    private readonly catalogue: CatalogueService,
    private readonly orders: OrderService,
    private readonly user: CurrentUser,
  ) {}

  async products(_: Request, response: Response): Promise<void> {
    response.json(await this.catalogue.list());
  }

  async history(_: Request, response: Response): Promise<void> {
    response.json(await this.orders.history(this.user.name));
  }

  async order({ body }: Request, response: Response): Promise<void> {
    await this.orders.place({
      customer: this.user.name,
      product: body.product,
      quantity: body.quantity,
    });
    response.sendStatus(201);
  }
}
