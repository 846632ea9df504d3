import { PGlite } from '@electric-sql/pglite';
import { authorization, caching, logging, pgliteManager, timing, transactions } from 'heddle/aspects';
import { AspectBean, Configuration, Value } from 'heddle/context';
import { pino } from 'pino';
import { CacheSettings } from './settings.js';
import { CurrentUser } from './web/current-user.js';

/** The aspects that need a bean or configuration, or that a bean needs. Each is a bean, named after its method. */
@Configuration()
export class Aspects {
  @AspectBean({ inject: [PGlite] })
  tx(pglite: PGlite) {
    return transactions({ manager: pgliteManager(pglite) });
  }

  @AspectBean({ inject: [Value('${cache}', CacheSettings)] })
  cache({ ttl }: CacheSettings) {
    return caching({ ttl });
  }

  @AspectBean({ inject: [CurrentUser] })
  guard(user: CurrentUser) {
    return authorization({ principal: () => user.principal });
  }

  @AspectBean({ inject: [Value('${log.level:silent}')] })
  log(level: string) {
    return logging({ logger: pino({ level }) });
  }

  @AspectBean()
  timer() {
    return timing();
  }
}
