import { Service } from 'heddle';
import { Logged } from 'heddle/aspects';
import { Scope } from 'heddle/context';

@Service()
@Scope('scoped')
export class CurrentUser {
  roles: string[] = [];
}

@Service()
export class Accounts {
  @Logged({ args: true })
  async signIn(user: string, password: string): Promise<boolean> {
    return user !== password;
  }
}
