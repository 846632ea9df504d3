import { ask } from './shop';

void ask().then(async (response) => console.log(await response.text()));
