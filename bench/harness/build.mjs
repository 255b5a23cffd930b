import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = process.env.FLUSHPOINT_BUILD ?? fileURLToPath(new URL('../..', import.meta.url));

/** Loads a package as the build that is being measured does, so that there is one copy of TypeORM. */
export const load = createRequire(join(root, 'package.json'));
