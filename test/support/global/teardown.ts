export { stopAll as default } from './provide';
