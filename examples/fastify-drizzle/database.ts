import { PGlite } from '@electric-sql/pglite';
import { integer, pgTable, text } from 'drizzle-orm/pg-core';
import { drizzle, PgliteDatabase } from 'drizzle-orm/pglite';
import { drizzleManager, transactions } from 'heddle/aspects';
import { AspectBean, Bean, Configuration } from 'heddle/context';

export const accounts = pgTable('accounts', { owner: text().primaryKey(), balance: integer().notNull() });

@Configuration()
export class Persistence {
  // PostgreSQL inside the process, so that the example needs no server. With a `pg` pool, only this file changes.
  @Bean(PGlite, { destroy: 'close' })
  async pglite() {
    const pglite = new PGlite();
    await pglite.exec(`
      create table accounts (owner text primary key, balance int not null);
      insert into accounts values ('ada', 100), ('bob', 50), ('cy', 0);
    `);
    return pglite;
  }

  @Bean(PgliteDatabase, { inject: [PGlite] })
  db(pglite: PGlite) {
    return drizzle(pglite);
  }

  @AspectBean({ inject: [PgliteDatabase] })
  tx(db: PgliteDatabase) {
    return transactions({ manager: drizzleManager(db) });
  }
}
