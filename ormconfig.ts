import { dataSourceFor, DEFAULT_DATABASE } from './src/data-source';

/** For TypeORM's own command line, as in `npm run typeorm -- migration:show`. */
export default dataSourceFor(process.env.DATABASE_URL || DEFAULT_DATABASE);
