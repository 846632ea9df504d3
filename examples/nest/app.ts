import { ApolloDriver, type ApolloDriverConfig } from '@nestjs/apollo';
import { Controller, Get, Injectable, Module, Param, type INestApplication } from '@nestjs/common';
import { APP_FILTER, APP_GUARD, NestFactory } from '@nestjs/core';
import { Args, GraphQLModule, Int, Query, Resolver } from '@nestjs/graphql';
import { Secured } from 'heddle/aspects';
import { aopInstrument } from 'heddle/nest';
import { AccessDeniedFilter, guard, IdentifyCaller, JwtStrategy, keepRequest } from './security.js';

@Injectable()
class Payroll {
  readonly #salaries = new Map([['ada', 5200]]);

  /** One guard serves the route and the resolver. */
  @Secured({ roles: ['admin'] })
  async salaryOf(name: string): Promise<number> {
    return this.#salaries.get(name) ?? 0;
  }
}

@Controller('salaries')
class SalaryController {
  constructor(private readonly payroll: Payroll) {}

  @Get(':name')
  async salary(@Param('name') name: string): Promise<{ salary: number }> {
    return { salary: await this.payroll.salaryOf(name) };
  }
}

@Resolver()
class SalaryResolver {
  constructor(private readonly payroll: Payroll) {}

  @Query(() => Int)
  salary(@Args('name') name: string): Promise<number> {
    return this.payroll.salaryOf(name);
  }
}

/** `secret` is the key that the tokens are signed with. */
export async function createApp(secret: string): Promise<INestApplication> {
  @Module({
    imports: [GraphQLModule.forRoot<ApolloDriverConfig>({ driver: ApolloDriver, autoSchemaFile: true })],
    controllers: [SalaryController],
    providers: [
      Payroll,
      SalaryResolver,
      { provide: JwtStrategy, useFactory: () => new JwtStrategy(secret) },
      { provide: APP_GUARD, useClass: IdentifyCaller },
      { provide: APP_FILTER, useClass: AccessDeniedFilter },
    ],
  })
  class AppModule {}

  const instrument = aopInstrument({ aspects: [guard] });
  const app = await NestFactory.create(AppModule, { instrument, logger: ['warn'] });
  return app.use(keepRequest);
}
