import { Service } from 'heddle';
import { Audited } from './audit.js';

@Service()
export class Accounts {
  readonly #open = new Set<string>();

  @Audited({ action: 'open' })
  async open(name: string): Promise<void> {
    this.#open.add(name);
  }

  @Audited({ action: 'close', subject: 1 })
  async close(reason: string, name: string): Promise<void> {
    if (!this.#open.delete(name)) throw new Error(`no such account to close for ${reason}`);
  }

  count(): number {
    return this.#open.size;
  }
}
