import { join } from 'node:path';
import { useServers } from '../support/command';
import { formOf } from '../support/company';
import { KINDS, useSharedDatabase } from './shared-database';

const { folder, serve } = useServers();

// Each request raises Davis and Baker by 1, in two UPDATE statements.
describe.each(KINDS)('on %s', (kind) => {
  const database = useSharedDatabase(kind, folder);

  test.each([
    ['between the two statements of a flush', '21 UPDATE', 10],
    ['after the flush and before its commit', '22 UPDATE', 10],
    ['after the commit and before its answer', '22 COMMIT', 11],
  ])(
    'a process that is killed %s keeps every acknowledged update, and no half of one',
    async (_, DIE_AFTER, stored) => {
      const doomed = await serve(database.url, {
        preload: join(__dirname, 'die-after.js'),
        env: { DIE_AFTER },
      });
      let acknowledged = 0;
      while (acknowledged < 50) {
        const form = formOf('Davis', {
          firstName: `Dan${acknowledged}`,
          salary: 5001 + acknowledged,
          version: 1 + acknowledged,
        });
        const response = await doomed.api('PUT', '/4', form).catch(() => undefined);
        if (response?.status !== 200) break;
        acknowledged++;
      }
      expect([acknowledged, await doomed.exited]).toEqual([10, 'SIGKILL']);

      const next = await serve(database.url);
      const [, baker, , davis] = (await next.api('GET', '')).body.items;
      expect([baker.salary, davis.salary]).toEqual([4000 + stored, 5000 + stored]);
      expect((await next.api('PUT', '/4', { ...davis, salary: 7000 })).status).toBe(200);
      await next.stop();
    },
  );
});
