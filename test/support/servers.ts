import { randomBytes } from 'node:crypto';
import { DataSource } from 'typeorm';

/** A new, empty database on a server: by default, the one that the Jest project provides. */
export async function createDatabase(
  type: 'postgres' | 'mariadb' | 'mysql',
  server = process.env[`FLUSHPOINT_${type.toUpperCase()}_URL`],
) {
  if (!server) throw new Error(`This project has no ${type} server: see jest.config.js.`);
  const name = `flushpoint_test_${randomBytes(6).toString('hex')}`;

  async function administer(sql) {
    const admin = await new DataSource({ type, url: server }).initialize();
    await admin.query(sql).finally(() => admin.destroy());
  }

  await administer(`CREATE DATABASE ${name}${type === 'postgres' ? '' : ' CHARACTER SET utf8mb4'}`);
  return {
    url: Object.assign(new URL(server), { pathname: `/${name}` }).href,
    drop: () => administer(`DROP DATABASE ${name}${type === 'postgres' ? ' WITH (FORCE)' : ''}`),
  };
}
