import { Service } from 'heddle';
import { Cacheable } from 'heddle/aspects';
import { PriceFormatter } from './price-formatter.js';
import { ProductMapper } from './product-mapper.js';

@Service({ inject: [ProductMapper, PriceFormatter] })
export class CatalogueService {
  constructor(
    private readonly products: ProductMapper,
    private readonly prices: PriceFormatter,
  ) {}

  @Cacheable()
  async list(): Promise<{ name: string; price: string }[]> {
    return (await this.products.selectAll()).map(({ name, cents }) => ({
      name,
      price: this.prices.format(cents),
    }));
  }

  async nameOf(id: number): Promise<string | undefined> {
    return (await this.products.selectById(id))[0]?.name;
  }
}
