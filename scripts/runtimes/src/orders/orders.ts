import { createAnnotation, Service } from 'heddle';
import { Cacheable } from 'heddle/aspects';

export const Audited = createAnnotation('Audited');

@Service()
export class Orders {
  loads = 0;

  @Audited()
  async place(item: string): Promise<string> {
    return `placed ${item}`;
  }

  @Cacheable({ name: 'orders' })
  async find(id: number): Promise<string> {
    return `order ${id}, load ${++this.loads}`;
  }
}
