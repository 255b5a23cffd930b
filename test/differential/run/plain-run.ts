import type { EntityManager, QueryRunner } from 'typeorm';
import { dependsOnOrderOfDeletes, membersOfOrphans, stepsForInverseSides } from '../differences';
import { type Link, linksAskedBy, linksChanged } from '../generate/links';
import { type Choice, Dice } from '../generate/program';
import { type Step, StepMaker } from '../generate/steps';
import { perform } from './perform';
import { faultIn } from './plain-faults';
import { PlainTwin } from './plain-twin';
import { readRows, type Rows } from './rows';
import type { Store } from './twin-databases';

/** A step, and what plain TypeORM made of it. */
export interface Outcome {
  choice: Choice;
  step: Step;
  before: Rows;
  /** The rows right after the step, even if it was then rolled back. */
  after: Rows;
  asked: Link[];
  changed: Link[];
  /** Why the step has been undone, and is no model for the session. */
  refusal?: Error;
}

/** Runs a program through save() and remove() alone, and leaves the database empty again. */
export async function runPlain(store: Store, program: Choice[]): Promise<Outcome[]> {
  const { mapping, dataSource } = store;
  const runner = dataSource.createQueryRunner();
  const maker = new StepMaker(mapping);
  const outcomes: Outcome[] = [];
  let before: Rows = {};
  await runner.startTransaction();
  try {
    for (const choice of program) {
      const step = maker.next(choice.action, new Dice(choice.dice), before);
      const asked = linksAskedBy(step, before);
      let [after, refusal] = [before, undefined];
      await runner.query('SAVEPOINT step');
      try {
        after = await untilIdle(runner, () => storeStep(store, runner.manager, step, asked, before));
      } catch (error) {
        refusal = error;
      }
      outcomes.push({
        choice,
        step,
        before,
        after,
        asked,
        changed: linksChanged(mapping, before, after),
        refusal,
      });
      if (refusal || choice.isRolledBack) await runner.query('ROLLBACK TO SAVEPOINT step');
      else before = after;
    }
    return outcomes;
  } finally {
    await runner.rollbackTransaction();
    await runner.release();
  }
}

/** TypeORM sends statements side by side. When one fails the others go on, and would outlast a rollback. */
async function untilIdle<T>(runner: QueryRunner, work: () => Promise<T>): Promise<T> {
  const sent = [];
  const { query } = runner;
  runner.query = (...args) => {
    sent.push(query.apply(runner, args));
    return sent.at(-1);
  };
  try {
    return await work();
  } catch (error) {
    do {
      await Promise.allSettled(sent.splice(0));
      await new Promise(setImmediate);
    } while (sent.length > 0);
    throw error;
  } finally {
    runner.query = query;
  }
}

async function storeStep(store: Store, manager: EntityManager, step: Step, asked: Link[], before: Rows) {
  let rows = before;
  async function take(step: Step) {
    await perform(new PlainTwin(store, manager, step, rows), step);
    rows = await readRows(store.mapping, store.dataSource, (sql) => manager.query(sql));
  }
  for (const label of membersOfOrphans(store.mapping, asked, before))
    await manager.remove(await new PlainTwin(store, manager, step, rows).get(label));
  await take(step);
  for (const more of stepsForInverseSides(asked, rows)) await take(more);
  const fault = faultIn(store.mapping, step, asked, before, rows);
  if (fault) throw new Error(fault);
  if (dependsOnOrderOfDeletes(linksChanged(store.mapping, before, rows), rows))
    throw new Error('Another order of the DELETEs would fail.');
  return rows;
}
