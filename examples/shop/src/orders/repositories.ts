import { Repository } from 'heddle';
import { TranslateErrors } from 'heddle/aspects';
import { Database } from '../db/database.js';

export interface Order {
  customer: string;
  product: number;
  quantity: number;
}

export class OutOfStockError extends Error {
  readonly status = 409;
}

const isCheckViolation = (error: { code?: string }): boolean => error.code === '23514';

@Repository({ inject: [Database] })
export class OrderRepository {
  constructor(private readonly database: Database) {}

  async insert({ customer, product, quantity }: Order): Promise<void> {
    await this.database.query(
      'insert into orders (customer, product, quantity) values ($1, $2, $3)',
      customer,
      product,
      quantity,
    );
  }

  async findByCustomer(customer: string): Promise<Order[]> {
    return this.database.query('select * from orders where customer = $1 order by id', customer);
  }
}

@Repository({ inject: [Database] })
export class StockRepository {
  constructor(private readonly database: Database) {}

  @TranslateErrors({
    rules: [{ from: isCheckViolation, to: OutOfStockError }],
    message: 'Not enough in stock',
  })
  async take(product: number, quantity: number): Promise<void> {
    await this.database.query('update products set stock = stock - $2 where id = $1', product, quantity);
  }
}
