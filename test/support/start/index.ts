export { startMariadb, startMysql } from './mysql';
export { startPgbouncer } from './pgbouncer';
export { startPostgres } from './postgres';
export { freePort, type Server } from './process';
