import { Employee } from '../../entities/employee';
import { renderTimeline, type TraceEvent } from '../../framework';
import type { RaceStep } from '../../framework/testing';
import { dtoOf } from '../../managers/employee-dto';
import type { Lane, LaneState, Racer } from '../lesson';

/** A lane after one step of the race, whoever took it. `next` is in the words of the sweep. */
interface Frame extends Omit<LaneState, 'lines'> {
  readonly hasMoved: boolean;
  readonly events: readonly TraceEvent[];
}

const BOUNDARY = /^(BEGIN|COMMIT|ROLLBACK)/;

/** Follows one request of a race, and says afterwards what each step did to it. */
export class LaneLog {
  readonly #objects = new Map<number, Employee>();
  readonly #frames: Frame[] = [];
  readonly #events: TraceEvent[] = [];

  constructor(
    private readonly racer: Racer,
    private readonly stepIs: 'statement' | 'transaction',
  ) {}

  saw(event: TraceEvent): void {
    if (event.type === 'begin') this.#objects.clear();
    this.#events.push(event);
  }

  loaded(entity: unknown): void {
    // A row that is read again gives a copy, from which the session renews the object that it has.
    if (entity instanceof Employee && !this.#objects.has(entity.id)) this.#objects.set(entity.id, entity);
  }

  stepped(actor: RaceStep<Lane>['actors'][Lane], hasMoved: boolean): void {
    this.#frames.push({
      ...('next' in actor ? { status: actor.status, next: actor.next } : { status: 'ended' }),
      waitsFor: actor.status === 'waiting' ? actor.waitsFor.join(', ').toUpperCase() : undefined,
      hasMoved,
      events: this.#events.splice(0),
      objects: [...this.#objects.values()].map(dtoOf).sort((one, other) => one.id - other.id),
    });
  }

  /** Only for a race that is over. */
  stateAfter(step: number): LaneState {
    const frame = this.#frames[step];
    if (!frame) throw new RangeError(`The race had no step ${step}.`);
    const { status, waitsFor, objects } = frame;
    return {
      status,
      waitsFor,
      objects,
      next: this.#nextAfter(step)?.join(', '),
      lines: this.#linesOf(frame, step),
    };
  }

  /** The trace has better words for a statement than its SQL gives, but only once it has run. */
  #nextAfter(step: number): string[] | undefined {
    const { next } = this.#frames[step] ?? {};
    if (next === undefined) return undefined;
    if (this.racer.opensForm && !this.#frames.slice(0, step + 1).some(({ hasMoved }) => hasMoved))
      return [`SELECT Employee #${String(this.racer.form?.id)} to fill the form`];
    if (next === 'COMMIT' || next === 'ROLLBACK') return [next];

    const event = this.#frames
      .slice(step + 1)
      .flatMap(({ events }) => events)
      .find((later) =>
        later.type === 'statement' ? !later.flushing : ['begin', 'flush'].includes(later.type),
      );
    const lines = timelineOf(event ? [event] : []).map((line) => line.trim());
    // A flush may take several statements, and each of them names its rows.
    const told =
      event?.type === 'flush'
        ? lines.filter((line) => next.includes(/^UPDATE \w+ #\d+ /.exec(line)?.[0] ?? '\0'))
        : lines.slice(0, 1);
    return told.length > 0 ? told : [next];
  }

  #linesOf({ status, waitsFor = '', hasMoved, events }: Frame, step: number): string[] {
    if (this.stepIs === 'transaction' && events.length > 0) return timelineOf(events);

    const told = timelineOf(events);
    const sent = (hasMoved && this.#nextAfter(step - 1)) || [];
    const failures = told.filter((line) => /^\s*FAILED/.test(line)).map((line) => `  ${line.trim()}`);
    const isCommitRefused = sent[0] === 'COMMIT' && !events.some(({ type }) => type === 'commit');
    const wasWaiting = this.#frames[step - 1]?.status === 'waiting';
    return [
      ...sent.filter((line) => !BOUNDARY.test(line)).map((line) => `  ${line}`),
      ...(isCommitRefused ? ['COMMIT', '  FAILED  the database refuses to commit'] : []),
      ...(status === 'waiting' && !wasWaiting ? [`  WAITS for a lock of ${waitsFor}`] : []),
      ...(status !== 'waiting' && wasWaiting && failures.length === 0 ? ['  GETS the lock'] : []),
      ...failures,
      ...told.filter((line) => BOUNDARY.test(line) || /^\s*DISCARD/.test(line)),
    ];
  }
}

/** A lane is narrow, so this leaves out the class, the usual mode, and the column that only repeats the name. */
function timelineOf(events: readonly TraceEvent[]): string[] {
  return renderTimeline(events)
    .replace(/\b\w+Manager\./g, '')
    .replace(/ {2}read-write, flush auto(, )?/g, '  ')
    .replace(/, nameKey '.*?' -> '.*?'(?=, salary|$)/gm, '')
    .split('\n')
    .map((line) => line.trimEnd())
    .filter(Boolean);
}
