// Compiled without Node's types.
import { applyAopMiddleware, around, HeddleError, Service } from 'heddle';
import { Container } from 'inversify';

@Service({ inject: ['name'] })
export class Greeter {
  constructor(readonly name: string) {}
}

applyAopMiddleware(new Container(), { aspects: [around('within(Greeter)', (call) => call.proceed())] });
export const code: string = new HeddleError('CODE', 'message').code;
