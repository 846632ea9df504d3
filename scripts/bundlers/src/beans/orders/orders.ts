import { Service } from 'heddle';
import { Cacheable, Transactional } from 'heddle/aspects';
import { Value } from 'heddle/context';
import { Ledger } from '../../base';

@Service()
export class Orders extends Ledger {
  @Value('${shop.currency}') currency!: string;

  @Cacheable({ name: 'prices' })
  async price(item: string): Promise<string> {
    return `${item}: 5 ${this.currency}`;
  }

  @Transactional()
  async place(): Promise<string> {
    return 'placed';
  }
}

@Service()
export class Refunds {
  async issue(): Promise<string> {
    return 'refunded';
  }
}
