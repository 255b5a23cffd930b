// Far from UTC and with daylight saving time, so that a date which is handled in the wrong zone shows.
process.env.TZ ??= 'America/St_Johns';

/** One suite for every database. The set-up's name reaches the tests as the global SET_UP. */
const EVERY_DATABASE = ['conformance', 'framework', 'lessons', 'controllers'];

function project(name, folders, settings = {}) {
  return {
    displayName: name,
    globals: { SET_UP: name },
    roots: ['<rootDir>/src', '<rootDir>/test'],
    testMatch: folders.map((folder) => `<rootDir>/test/${folder}/**/*.test.ts`),
    transform: { '\\.ts$': ['ts-jest', { tsconfig: '<rootDir>/test/tsconfig.json' }] },
    setupFilesAfterEnv: ['<rootDir>/test/support/set-up.ts'],
    ...settings,
  };
}

module.exports = {
  testTimeout: 60_000,
  maxWorkers: 2,
  projects: [
    project('project', ['cli', 'lab', 'docs']),
    project('better-sqlite3', EVERY_DATABASE),
    project('sqlite3', EVERY_DATABASE, { moduleNameMapper: { '^typeorm(/.*)?$': 'typeorm-0.3$1' } }),
    project('postgres', EVERY_DATABASE),
    project('mariadb', EVERY_DATABASE),
    // The same server through TypeORM's 'mysql' type, which has to do without RETURNING.
    project('mysql', ['framework/database', 'framework/flush', 'framework/session']),
    project('pgbouncer', ['conformance', 'framework/transaction'], {
      globalSetup: '<rootDir>/test/support/start-pgbouncer.js',
      globalTeardown: '<rootDir>/test/support/stop-pgbouncer.js',
    }),
    project('faults', ['faults']),
    project('browser', ['browser']),
  ],
};
