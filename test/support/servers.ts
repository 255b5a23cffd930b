import { randomBytes } from 'node:crypto';
import { DataSource } from 'typeorm';

const VARIABLES = { postgres: 'FLUSHPOINT_POSTGRES_URL', mariadb: 'FLUSHPOINT_MARIADB_URL' };

/** A new, empty database on the server that the environment names. A missing server is a failure, never a skip. */
export async function createDatabase(type: 'postgres' | 'mariadb') {
  const server = process.env[VARIABLES[type]];
  if (!server) throw new Error(`Set ${VARIABLES[type]} to a server on which the tests may create databases.`);
  const name = `flushpoint_test_${randomBytes(6).toString('hex')}`;

  async function administer(sql) {
    const admin = await new DataSource({ type, url: server }).initialize();
    await admin.query(sql).finally(() => admin.destroy());
  }

  await administer(`CREATE DATABASE ${name}${type === 'mariadb' ? ' CHARACTER SET utf8mb4' : ''}`);
  return {
    url: Object.assign(new URL(server), { pathname: `/${name}` }).href,
    drop: () => administer(`DROP DATABASE ${name}${type === 'postgres' ? ' WITH (FORCE)' : ''}`),
  };
}
