import { type EntitySubscriberInterface, QueryFailedError } from 'typeorm';
import { HttpError } from '../controllers/http-error';
import type { Runs } from '../lessons/lesson';
import { runLesson } from '../lessons/run-lesson';
import type { MemoryScratch } from '../lessons/scratch/in-memory';
import type { Scratch } from '../lessons/scratch/scratch';
import { type Source, sourcesOf } from '../lessons/source';
import type { Design, LabSettings } from './lab-settings';
import { recordSteps, type Step } from './recorder';

/** One design, really run. */
export interface Experiment {
  readonly design: Design;
  readonly sources: readonly Source[];
  readonly runs: Runs;
  readonly steps: readonly Step[];
  /** A few words on each statement that can be made to fail. */
  readonly statements: readonly string[];
}

export async function experiment(design: Design, { salary, lastName }: LabSettings): Promise<Experiment> {
  const { lesson, flushMode, failing } = design;
  if (lesson.needsServer) {
    const message = `The lesson ${lesson.name} is a race, and cannot stand beside another. Choose it as the lesson.`;
    throw new HttpError(400, 'lesson.invalid', message);
  }
  const sources = sourcesOf(lesson);

  const statements: string[] = [];
  await runLesson(lesson, {
    flushMode,
    salary,
    lastName,
    sabotage: false,
    watch: (scratch) => intercept(scratch, statements),
  });

  const steps: Step[] = [];
  const sent: string[] = [];
  const watch = (scratch: MemoryScratch) => {
    const stops = [recordSteps(scratch, sources, steps), intercept(scratch, sent, failing)];
    return () => {
      for (const stop of stops) stop();
    };
  };
  const runs = await runLesson(lesson, {
    flushMode,
    salary,
    lastName,
    sabotage: failing === undefined,
    watch,
  });
  return { design, sources, runs, steps, statements };
}

/** Lists the statements in `sent`, and fails the one with this number. */
function intercept({ transactions }: Scratch, sent: string[], failing?: Design['failing']): () => void {
  const subscriber: EntitySubscriberInterface = {
    beforeQuery({ query }) {
      const [, verb, table] =
        /^\s*(COMMIT|SELECT|INSERT|UPDATE|DELETE)(?:.*?"(employee|document|payroll)")?/s.exec(query) ?? [];
      // Opening a form is no part of its request.
      if (verb === 'SELECT' && !transactions.isActive) return;
      if (verb && sent.push(table ? `${verb} ${table}` : verb) === failing) {
        throw new QueryFailedError(query, [], new Error('the lab made this statement fail'));
      }
    },
  };
  const { subscribers } = transactions.dataSource;
  subscribers.push(subscriber);
  return () => subscribers.splice(subscribers.indexOf(subscriber), 1);
}
