export { worker as default } from './shop';
