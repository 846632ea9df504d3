import { Traced } from 'heddle';
import { Bean, Configuration } from 'heddle/context';
import { Database } from '../db/database.js';

export interface Product {
  id: number;
  name: string;
  cents: number;
}

/** Has no code: as with a MyBatis mapper, each method is made up from the statement of its name. */
@Traced()
export abstract class ProductMapper {
  abstract selectAll(): Promise<Product[]>;
  abstract selectById(id: number): Promise<Product[]>;
}

const statements: ReadonlyMap<string | symbol, string> = new Map([
  ['selectAll', 'select * from products order by id'],
  ['selectById', 'select * from products where id = $1'],
]);

@Configuration()
export class Mappers {
  @Bean(ProductMapper, { inject: [Database] })
  productMapper(database: Database): ProductMapper {
    return new Proxy({} as ProductMapper, {
      get(_, name) {
        const sql = statements.get(name);
        return sql && ((...parameters: unknown[]) => database.query(sql, ...parameters));
      },
    });
  }
}
