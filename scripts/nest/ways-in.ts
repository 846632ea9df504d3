// An application with a guarded method behind every way in that Nest has. Each is there twice where Nest allows it:
// as a singleton, and request-scoped with a request-scoped provider beneath it.
import { ApolloDriver } from '@nestjs/apollo';
import { BullModule, Processor, WorkerHost } from '@nestjs/bullmq';
import { Controller, forwardRef, Get, Inject, Injectable, Module, Scope } from '@nestjs/common';
import { INQUIRER, ModuleRef } from '@nestjs/core';
import { CommandHandler, CqrsModule, EventsHandler, QueryHandler } from '@nestjs/cqrs';
import { EventEmitterModule, OnEvent } from '@nestjs/event-emitter';
import {
  Field,
  GraphQLModule,
  Mutation,
  ObjectType,
  Query,
  ResolveField,
  Resolver,
  Subscription,
} from '@nestjs/graphql';
import { EventPattern, MessagePattern } from '@nestjs/microservices';
import { Cron, Interval, ScheduleModule, Timeout } from '@nestjs/schedule';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { Secured } from 'heddle/aspects';

export const Admin = () => Secured({ roles: ['admin'] });

@Injectable()
export class Vault {
  #secret = 'secret';
  @Admin() async open() {
    return this.#secret;
  }
}

@Injectable({ scope: Scope.REQUEST })
export class RequestVault extends Vault {}

/** The providers of one form. Each class's name starts with the form's, as in `ScopedRoutes`. */
function providersOf(form, scope, vaultType) {
  const named = (type) => void Object.defineProperty(type, 'name', { value: `${form}${type.name}` });
  @Injectable({ scope })
  class Entry {
    #vault;
    constructor(@Inject(vaultType) vault) {
      this.#vault = vault;
    }
    get secret() {
      return this.#vault.open();
    }
  }

  @Controller({ path: form, scope })
  @named
  class Routes extends Entry {
    @Get('me') me() {
      return 'me';
    }
    @Get(':id') @Admin() async route() {
      return this.secret;
    }
    @MessagePattern(`${form}.message`) @Admin() async message() {
      return this.secret;
    }
    @EventPattern(`${form}.event`) @Admin() async event() {
      return this.secret;
    }
  }

  @ObjectType(`${form}Box`)
  class Box {
    @Field(() => String) id;
  }

  @Resolver(() => Box)
  @named
  class Graph extends Entry {
    @Query(() => Box, { name: `${form}Box` }) box() {
      return { id: '1' };
    }
    @Query(() => String, { name: `${form}Query` }) @Admin() async query() {
      return this.secret;
    }
    @Mutation(() => String, { name: `${form}Mutation` }) @Admin() async mutation() {
      return this.secret;
    }
    @ResolveField(() => String) @Admin() async field() {
      return this.secret;
    }
  }

  @WebSocketGateway({ path: `/${form}` })
  @named
  class Gateway extends Entry {
    @SubscribeMessage('ask') @Admin() async ask() {
      return this.secret;
    }
  }

  @Injectable({ scope })
  @named
  class Listener extends Entry {
    @OnEvent(`${form}.happened`, { suppressErrors: false }) @Admin() async listen() {
      return this.secret;
    }
  }

  @Processor({ name: form, scope })
  @named
  class Jobs extends WorkerHost {
    constructor(@Inject(vaultType) readonly vault) {
      super();
    }
    @Admin() async process() {
      return this.vault.open();
    }
  }

  const messages = { Command: class {}, Query: class {}, Event: class {} };
  @CommandHandler(messages.Command)
  @named
  class Commands extends Entry {
    @Admin() async execute() {
      return this.secret;
    }
  }
  @QueryHandler(messages.Query)
  @named
  class Queries extends Entry {
    @Admin() async execute() {
      return this.secret;
    }
  }
  @EventsHandler(messages.Event)
  @named
  class Events extends Entry {
    @Admin() async handle() {
      return this.secret;
    }
  }

  @Injectable({ scope: Scope.TRANSIENT })
  class Helper {
    @Inject(INQUIRER) inquirerByField;
    constructor(@Inject(INQUIRER) readonly inquirer) {}
  }
  @Injectable({ scope })
  @named
  class Asker {
    constructor(readonly helper: Helper) {}
    @Admin() async ask() {
      return 'secret';
    }
  }

  @Injectable({ scope })
  @named
  class Unlisted extends Entry {
    @Admin() async run() {
      return this.secret;
    }
  }

  const providers = [vaultType, Graph, Gateway, Listener, Jobs, Commands, Queries, Events, Helper, Asker];
  return { form, controllers: [Routes], providers, messages, vaultType, Asker, Listener, Unlisted };
}

export const forms = [
  providersOf('Single', Scope.DEFAULT, Vault),
  providersOf('Scoped', Scope.REQUEST, RequestVault),
];

/** Nest allows subscriptions and timers only on singletons. */
@Resolver()
class Feed {
  #secret = 'secret';
  @Subscription(() => String) @Admin() async feed() {
    const feed = this.#secret;
    return (async function* () {
      yield { feed };
    })();
  }
}

@Injectable()
class Timers {
  @Cron('0 0 1 1 *', { name: 'cron' }) @Admin() async cron() {
    return 'secret';
  }
  @Interval('interval', 1e9) @Admin() async interval() {
    return 'secret';
  }
  @Timeout('timeout', 1e9) @Admin() async timeout() {
    return 'secret';
  }
}

/** `Forwarded` is in no cycle and does not itself use `forwardRef`, but Nest may hand it out before it is constructed. */
@Injectable()
export class Forwarding {
  constructor(
    @Inject(forwardRef(() => Forwarded)) readonly other,
    @Inject(ModuleRef) readonly moduleRef,
  ) {}
}
@Injectable()
class Forwarded {
  constructor(readonly vault: Vault) {}
  @Admin() open = async () => 'secret';
}

@Injectable()
export class LateVault extends Vault {}
@Module({ providers: [LateVault] })
export class LateModule {}

export function metadataFor(redisUrl) {
  return {
    imports: [
      GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true, playground: false }),
      EventEmitterModule.forRoot(),
      ScheduleModule.forRoot(),
      CqrsModule.forRoot(),
      BullModule.forRoot({ connection: { url: redisUrl } }),
      BullModule.registerQueue(...forms.map(({ form }) => ({ name: form }))),
    ],
    controllers: forms.flatMap(({ controllers }) => controllers),
    providers: [...forms.flatMap(({ providers }) => providers), Feed, Timers, Forwarding, Forwarded],
  };
}
