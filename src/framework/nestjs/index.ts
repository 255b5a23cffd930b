export {
  FlushpointModule,
  type FlushpointModuleAsyncOptions,
  type FlushpointModuleOptions,
} from './flushpoint-module';
export { getTransactionManagerToken, InjectTransactionManager } from './tokens';
