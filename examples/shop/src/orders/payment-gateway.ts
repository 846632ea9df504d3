import { setTimeout } from 'node:timers/promises';
import { ConstantBackoff, handleAll, retry } from 'cockatiel';
import { Service } from 'heddle';
import { Resilient } from 'heddle/aspects';

/** Stands in for a remote provider that drops every other request. */
@Service()
export class PaymentGateway {
  #requests = 0;

  @Resilient(retry(handleAll, { maxAttempts: 2, backoff: new ConstantBackoff(2) }))
  async authorize(customer: string): Promise<string> {
    await setTimeout(2);
    if (++this.#requests % 2 === 1) throw new Error('The provider dropped the request');
    return `authorized for ${customer}`;
  }
}
