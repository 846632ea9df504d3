import { Service } from 'heddle';
import { Logged, Secured, Timed, Transactional } from 'heddle/aspects';
import { Autowired, Value } from 'heddle/context';
import { CatalogueService } from '../catalogue/catalogue-service.js';
import { OrderSettings } from '../settings.js';
import { PaymentGateway } from './payment-gateway.js';
import { OrderRepository, StockRepository, type Order } from './repositories.js';

@Service()
@Secured({ roles: ['customer'] })
@Timed()
export class OrderService {
  @Autowired(OrderRepository) private readonly orders!: OrderRepository;
  @Autowired(StockRepository) private readonly stock!: StockRepository;
  @Autowired(CatalogueService) private readonly catalogue!: CatalogueService;
  @Autowired(PaymentGateway) private readonly payments!: PaymentGateway;
  @Value('${orders}', OrderSettings) private readonly settings!: OrderSettings;

  @Transactional()
  @Logged({ args: true, redact: ['customer'] })
  async place(order: Order): Promise<void> {
    if (!(order.quantity >= 1 && order.quantity <= this.settings.maxQuantity))
      throw new RangeError('Bad quantity');
    await this.orders.insert(order);
    await this.stock.take(order.product, order.quantity);
    await this.payments.authorize(order.customer);
  }

  /** Looks up each product by itself: the N+1 query that the trace gives away. */
  async history(customer: string): Promise<string[]> {
    const lines: string[] = [];
    for (const { product, quantity } of await this.orders.findByCustomer(customer)) {
      lines.push(`${quantity} × ${await this.catalogue.nameOf(product)}`);
    }
    return lines;
  }
}
