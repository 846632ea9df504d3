// While this file waits, a chunk that imports from it could never load.
import { ask } from './shop';

console.log(await (await ask()).text());
