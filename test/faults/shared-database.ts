import { join } from 'node:path';
import { createDatabase } from '../support/servers';

/** Gives each test of a block an empty database that several processes can open. */
export function useSharedDatabase(kind: 'a SQLite file' | 'PostgreSQL', folder: string) {
  const database = { url: '', drop: async (): Promise<unknown> => undefined };
  let count = 0;
  beforeEach(async () => {
    Object.assign(
      database,
      kind === 'PostgreSQL' ? await createDatabase('postgres') : { url: join(folder, `${++count}.sqlite`) },
    );
  });
  afterEach(() => database.drop());
  return database;
}

export const KINDS = ['a SQLite file', 'PostgreSQL'] as const;
