import { diagnose, type Finding } from '../../framework/testing';
import { sentences } from '../facts';
import { type Lane, LANES, type Race, type Replay, type Run } from '../lesson';
import { replayRace } from './replay-race';
import { type Settings, startWatching, withScratch } from './settings';

/** Runs a race in the lesson's own order, and tells it as the lesson asks. */
export async function runsOfRace(race: Race, settings: Settings): Promise<Run[]> {
  const { runs = 'lanes' } = race;
  if (runs === 'none') return [];
  const replay = await withScratch(settings, async (scratch) => {
    let stopWatching: (() => void) | undefined;
    let started = 0;
    const replayed = await replayRace(scratch, race, settings, {
      isJudged: runs === 'lanes',
      onStep(endings) {
        const due = runs === 'each' && endings.a ? 2 : 1;
        if (started === due) return;
        started = due;
        stopWatching?.();
        stopWatching = startWatching(scratch, settings);
      },
    });
    stopWatching?.();
    return replayed;
  });
  return runs === 'each' ? runOfEach(replay) : [runs === 'of-a' ? runOfA(replay) : runOfBoth(replay)];
}

/** Each request is diagnosed alone, as a test of that request would. */
export function findingsOf(replay: Replay, lanes: readonly Lane[] = LANES): Finding[] {
  return lanes.flatMap((lane) => diagnose({ events: eventsOf(replay, [lane]) }));
}

function eventsOf({ events }: Replay, lanes: readonly Lane[]): Run['events'] {
  return events.filter(({ lane }) => lanes.includes(lane)).map(({ event }) => event);
}

function factsOf(replay: Replay, lanes: readonly Lane[] = LANES): Omit<Run, 'title' | 'ending'> {
  return {
    events: eventsOf(replay, lanes),
    before: replay.moments[0].committed,
    after: replay.last.committed,
    findings: findingsOf(replay, lanes),
  };
}

function runOfBoth(replay: Replay): Run {
  const { race, titles, endings } = replay;
  return {
    ...factsOf(replay),
    title: `${titles.a} against ${titles.b}, ${race.title}`,
    ending: endings.a.status === 'accepted' ? endings.b : endings.a,
    replay,
  };
}

function runOfA(replay: Replay): Run {
  const { race, titles, endings } = replay;
  const rival = replay.moments[0].committed.employees.find(({ id }) => id === race.lanes.b.form?.id);
  const name = String(rival?.lastName);
  const mishap = endings.b.status === 'failed' && `The request of ${name} failed. ${endings.b.sentence}`;
  return {
    ...factsOf(replay),
    title: `${titles.a}, overtaken by ${name}, ${race.title}`,
    ending: { status: endings.a.status, sentence: sentences(endings.a.sentence, mishap) },
  };
}

function runOfEach(replay: Replay): Run[] {
  const { race, titles, endings, moments, last } = replay;
  const between = (moments.find(({ lanes }) => lanes.a.status === 'ended') ?? last).committed;
  return LANES.map((lane) => ({
    ...factsOf(replay, [lane]),
    [lane === 'a' ? 'after' : 'before']: between,
    title: [titles[lane], race.lanes[lane].note].filter(Boolean).join(', '),
    ending: endings[lane],
  }));
}
