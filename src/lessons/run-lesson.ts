import { diagnose, record } from '../framework/testing';
import type { Lesson, Request, Run, Runs } from './lesson';
import type { Scratch } from './scratch/scratch';
import { runsOfRace } from './running/race-runs';
import { type Settings, startWatching, withScratch } from './running/settings';
import { endingOf, formOf, titleOf } from './running/submit';

export async function runLesson({ requests = [], races }: Lesson, settings: Settings = {}): Promise<Runs> {
  const runs: Run[] = [];
  for (const series of seriesOf(requests)) {
    await withScratch(settings, async (scratch) => {
      for (const request of series) runs.push(await runRequest(scratch, request, settings));
    });
  }
  for (const race of races ?? []) runs.push(...(await runsOfRace(race, settings)));
  return runs as [Run, ...Run[]];
}

/** The requests that share a database, because each continues the one before it. */
function seriesOf(requests: readonly Request[]): Request[][] {
  const series: Request[][] = [];
  for (const request of requests) {
    if (!request.continues) series.push([]);
    series.at(-1)?.push(request);
  }
  return series;
}

async function runRequest(scratch: Scratch, request: Request, settings: Settings): Promise<Run> {
  const { transactions } = scratch;
  const form = formOf(request, settings);
  await request.prepare?.(transactions);
  const repair =
    request.isSabotaged && settings.sabotage !== false ? await scratch.sabotage(form.id) : undefined;

  const before = await scratch.rows();
  const stopWatching = startWatching(scratch, settings);
  const trace = await record(transactions, () => endingOf(request.send(transactions, form)));
  stopWatching?.();
  await repair?.();
  return {
    title: titleOf(request, settings) + (repair ? ', while the database refuses to write that row' : ''),
    events: trace.events,
    before,
    after: await scratch.rows(),
    ending: trace.result,
    findings: diagnose(trace),
  };
}
