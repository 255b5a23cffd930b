// Far from UTC and with daylight saving time, so that a date which is handled in the wrong zone shows.
process.env.TZ ??= 'America/St_Johns';

/** One suite for every database. */
const EVERY_DATABASE = ['conformance', 'differential', 'framework', 'lessons', 'controllers'];

/** In Jest's sandbox each use of a global goes through a proxy, unless the modules get it as an argument. */
const HOT_GLOBALS = [
  'Array',
  'JSON',
  'Map',
  'Math',
  'Number',
  'Object',
  'Reflect',
  'Set',
  'String',
  'Symbol',
];

/**
 * The global SET_UP tells the tests which driver to use, and SERVER what it talks to. `servers` names the module of
 * test/support/global that provides them.
 */
function project(name, folders, { setUp = name, server, servers = server, typeorm } = {}) {
  return {
    displayName: name,
    // Projects with one id share their compiled files, and also what a worker has resolved 'typeorm' to.
    id: `flushpoint-${typeorm ?? 'latest'}`,
    globals: { SET_UP: setUp, SERVER: server, TYPEORM: typeorm },
    testEnvironment: '<rootDir>/test/support/environment.js',
    sandboxInjectedGlobals: HOT_GLOBALS,
    roots: ['<rootDir>/src', '<rootDir>/test'],
    testMatch: folders.map((folder) => `<rootDir>/test/${folder}/**/*.test.ts`),
    transform: { '\\.ts$': '<rootDir>/test/support/transform.js' },
    setupFilesAfterEnv: ['<rootDir>/test/support/set-up.ts'],
    ...(typeorm && { moduleNameMapper: { '^typeorm(/.*)?$': `typeorm-${typeorm}$1` } }),
    ...(servers && {
      globalSetup: `<rootDir>/test/support/global/${servers}.ts`,
      globalTeardown: '<rootDir>/test/support/global/teardown.ts',
    }),
  };
}

module.exports = {
  testTimeout: 60_000,
  maxWorkers: 2,
  projects: [
    project('project', ['cli', 'lab', 'docs', 'released']),
    project('better-sqlite3', EVERY_DATABASE),
    project('sqlite3', EVERY_DATABASE, { typeorm: '0.3' }),
    project('postgres', EVERY_DATABASE, { server: 'postgres' }),
    project('postgres-typeorm-0.3', EVERY_DATABASE, {
      setUp: 'postgres',
      server: 'postgres',
      typeorm: '0.3',
    }),
    project('mariadb', EVERY_DATABASE, { server: 'mariadb' }),
    // MariaDB through TypeORM's 'mysql' type, which has to do without RETURNING.
    project('mysql', ['differential', 'framework/database', 'framework/flush', 'framework/session'], {
      server: 'mariadb',
    }),
    project('real-mysql', EVERY_DATABASE, { setUp: 'mysql', server: 'mysql' }),
    project('pgbouncer', ['conformance', 'framework/transaction'], {
      server: 'postgres',
      servers: 'pgbouncer',
    }),
    project('faults', ['faults'], { servers: 'postgres-and-mariadb' }),
    project('browser', ['browser'], { servers: 'postgres' }),
    // These tests start their own servers.
    project('clusters', ['clusters']),
  ],
};
