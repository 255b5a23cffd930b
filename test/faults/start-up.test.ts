import { DataSource } from 'typeorm';
import { useServers } from '../support/command';
import { createDatabase } from '../support/servers';
import { cuttingProxy } from './cutting-proxy';

const { serve } = useServers();

describe.each(['postgres', 'mariadb'] as const)('the application on %s', (type) => {
  let database;

  beforeEach(async () => void (database = await createDatabase(type)));
  afterEach(() => database.drop());

  test('refuses a database that has a table of the same name, and starts once that is gone', async () => {
    const dataSource = await new DataSource({ type, url: database.url }).initialize();
    try {
      await dataSource.query('CREATE TABLE document (id int)');
      await expect(serve(database.url)).rejects.toThrow(/it has a table 'document' of its own/);
      await dataSource.query('DROP TABLE document');
    } finally {
      await dataSource.destroy();
    }
    const server = await serve(database.url);
    expect([(await server.api('GET', '')).body.total, await server.stop()]).toEqual([5, 0]);
  });

  test('answers 503 while the database cannot be reached', async () => {
    const proxy = await cuttingProxy(new URL(database.url));
    const server = await serve(proxy.url);
    proxy.close();
    for (let request = 0; request < 3; request++)
      expect(await server.api('GET', '/1')).toMatchObject({ status: 503 });
    await server.stop();
  });
});
