import { ask } from '../src/shop';

export const dynamic = 'force-dynamic';
export const GET = (): Promise<Response> => ask();
