import { openDriver } from './driver.mjs';

/** Runs `work` with the URL of a database of its own. A server that no setting names is left out. */
export async function withDatabase(database, work) {
  if (database === 'sqlite') return work();
  const setting = `FLUSHPOINT_${database.toUpperCase()}_URL`;
  const server = process.env[setting];
  if (!server) return console.log(`${setting} is not set, so ${database} is not measured.`);
  const name = `flushpoint_bench_${process.pid}`;
  const admin = await openDriver(server);
  await admin.sql(`CREATE DATABASE ${name}`);
  try {
    await work(Object.assign(new URL(server), { pathname: `/${name}` }).href);
  } finally {
    await admin
      .sql(`DROP DATABASE ${name}${database === 'postgres' ? ' WITH (FORCE)' : ''}`)
      .finally(admin.close);
  }
}
