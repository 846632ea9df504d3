import { PGlite } from '@electric-sql/pglite';
import { Component } from 'heddle';
import { pgliteManager, transactions } from 'heddle/aspects';
import { PostConstruct, PreDestroy } from 'heddle/context';
import type { Transaction } from '@electric-sql/pglite';

// Opened on first use, so that importing this file, as `heddle explain` does, starts no database.
let pglite: PGlite | undefined;
const connection = (): PGlite => (pglite ??= new PGlite());

export const transactional = transactions({
  manager: pgliteManager<Transaction>({ transaction: (work) => connection().transaction(work) }),
});

@Component()
export class Database {
  @PostConstruct()
  async migrate(): Promise<void> {
    await connection().exec(`
      create table products (id int primary key, name text, cents int, stock int check (stock >= 0));
      create table orders (id serial primary key, customer text, product int references products, quantity int);
      insert into products values (1, 'Shuttle', 1250, 10), (2, 'Reed', 3400, 2), (3, 'Bobbin', 180, 40);
      insert into orders (customer, product, quantity) values ('ada', 1, 1), ('ada', 3, 12), ('ada', 2, 1);
    `);
  }

  /** Runs in the caller's transaction, if there is one. */
  async query<Row>(sql: string, ...parameters: unknown[]): Promise<Row[]> {
    return (await (transactional.current() ?? connection()).query<Row>(sql, parameters)).rows;
  }

  @PreDestroy()
  close(): Promise<void> {
    return connection().close();
  }
}
