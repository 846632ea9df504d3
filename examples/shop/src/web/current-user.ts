import { Component } from 'heddle';
import { Scope } from 'heddle/context';

/** Who is making the current request. Each request has its own, also where a singleton has it injected. */
@Component()
@Scope('scoped')
export class CurrentUser {
  principal: { name: string; roles: string[] } | undefined;

  get name(): string {
    return this.principal?.name ?? '';
  }
}
