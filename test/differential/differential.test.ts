import fc from 'fast-check';
import { compare } from './compare';
import { Coverage } from './coverage';
import { mappings } from './generate/mapping';
import { programs } from './generate/program';
import { createTwinDatabases } from './run/twin-databases';

const { FLUSHPOINT_SEED, FLUSHPOINT_RUNS } = process.env;
const SEED = Number(FLUSHPOINT_SEED ?? 1);
/** A run is one mapping with several programs, since tables cost more to make than a program does to run. */
const RUNS = Number(FLUSHPOINT_RUNS ?? 32);
const SHRINKING_TIME = 90_000;

let twins: Awaited<ReturnType<typeof createTwinDatabases>>;

beforeAll(async () => {
  // Many of the mappings earn the warning about a cascade to a shared row.
  jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
  twins = await createTwinDatabases();
});

afterAll(() => twins?.drop());

test(
  'on generated mappings and programs, the session stores the rows that save() and remove() store',
  async () => {
    const coverage = new Coverage();
    let casesToFailure: number;
    let deadline = Infinity;
    const property = fc.asyncProperty(
      fc.array(programs, { minLength: 1, maxLength: 8, size: 'max' }),
      mappings,
      async (programs, mapping) => {
        if (Date.now() > deadline) return;
        try {
          await twins.withMapping(mapping, async (plain, managed) => {
            for (const program of programs) coverage.add(mapping, await compare(plain, managed, program));
          });
        } catch (error) {
          casesToFailure ??= coverage.cases + 1;
          deadline = Math.min(deadline, Date.now() + SHRINKING_TIME);
          throw error;
        }
      },
    );

    const { failed, errorInstance } = await fc.check(property, { seed: SEED, numRuns: RUNS, unbiased: true });
    if (failed) {
      const { message, cause } = errorInstance as Error;
      throw new Error(`Case ${casesToFailure} of seed ${SEED}. ${message}`, { cause });
    }

    const { cases, compared, refused, missing } = coverage;
    expect(compared).toBeGreaterThan(3 * cases);
    expect(refused).toBeLessThan(compared / 3);
    if (FLUSHPOINT_SEED || FLUSHPOINT_RUNS)
      process.stdout.write(
        `Seed ${SEED}: ${cases} cases, ${compared} steps compared, ${refused} refused by TypeORM.\n`,
      );
    else expect(missing).toEqual([]);
  },
  SHRINKING_TIME + 10_000 * RUNS,
);
