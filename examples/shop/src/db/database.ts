import { PGlite, type Transaction } from '@electric-sql/pglite';
import { Component } from 'heddle';
import type { Transactions } from 'heddle/aspects';
import { Bean, Configuration } from 'heddle/context';

@Configuration()
export class Connections {
  @Bean(PGlite, { destroy: 'close' })
  async pglite(): Promise<PGlite> {
    const pglite = new PGlite();
    await pglite.exec(`
      create table products (id int primary key, name text, cents int, stock int check (stock >= 0));
      create table orders (id serial primary key, customer text, product int references products, quantity int);
      insert into products values (1, 'Shuttle', 1250, 10), (2, 'Reed', 3400, 2), (3, 'Bobbin', 180, 40);
      insert into orders (customer, product, quantity) values ('ada', 1, 1), ('ada', 3, 12), ('ada', 2, 1);
    `);
    return pglite;
  }
}

@Component({ inject: ['tx'] })
export class Database {
  constructor(private readonly tx: Transactions<Transaction>) {}

  /** Runs in the caller's transaction, if there is one. */
  async query<Row>(sql: string, ...parameters: unknown[]): Promise<Row[]> {
    return (await this.tx.db.query<Row>(sql, parameters)).rows;
  }
}
