import { Component } from 'heddle';
import { authorization } from 'heddle/aspects';
import { AspectBean, Configuration, Scope } from 'heddle/context';

@Component()
@Scope('scoped')
export class CurrentUser {
  name = '';
  roles: string[] = [];
}

@Configuration()
export class Security {
  @AspectBean({ inject: [CurrentUser] })
  guard(user: CurrentUser) {
    return authorization({ principal: () => (user.name === '' ? undefined : user) });
  }
}
