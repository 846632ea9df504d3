import { Service } from 'heddle';

@Service()
export default class Reports {
  async build(): Promise<string> {
    return 'report';
  }
}
