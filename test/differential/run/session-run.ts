import type { TransactionManager } from '../../../src/framework';
import { fail, Failure } from '../../support/helpers';
import { checkLoadWritesNothing, checkObjects, checkRows, checkWrites } from '../checks';
import { mustRefuseToo } from '../differences';
import { type Choice, Dice } from '../generate/program';
import { describeStep } from '../report';
import { playInterlude } from './interludes';
import { needsFlushBefore, needsFreshObjects } from './pacing';
import { perform } from './perform';
import type { Outcome } from './plain-run';
import { readRows, type Rows } from './rows';
import { SessionTwin } from './session-twin';
import type { Store } from './twin-databases';

/** Runs the steps that plain TypeORM has run through the session, and checks it after everything that may write. */
export class SessionRun {
  /** What the program did, for a person to read. */
  readonly log: string[] = [];
  readonly #twin: SessionTwin;
  #stored: Rows = {};
  /** The steps since the last flush. */
  #unflushed: Outcome[] = [];

  constructor(
    private readonly store: Store,
    private readonly transactions: TransactionManager,
  ) {
    this.#twin = new SessionTwin(store, transactions, (line) => this.log.push(line));
  }

  async run(outcomes: Outcome[]) {
    const { store, transactions } = this;
    store.heard.length = 0;
    const parts: Outcome[][] = [];
    for (const outcome of outcomes) {
      if (parts.length === 0 || outcome.choice.interludes.includes('commit')) parts.push([]);
      parts.at(-1).push(outcome);
    }
    for (const part of parts) {
      await transactions.run(async () => {
        for (const outcome of part) await this.#take(outcome);
        this.log.push('commit');
      });
      await this.#checkFlushed();
      this.#twin.forget();
    }
    this.log.push('load everything, and commit');
    await checkLoadWritesNothing(store, transactions, this.#stored);
  }

  async #take(outcome: Outcome) {
    const { choice, refusal } = outcome;
    const dice = new Dice(choice.dice.toReversed());
    for (const interlude of choice.interludes) await this.#interlude(interlude, dice);
    if (refusal && !mustRefuseToo(outcome)) return;

    const isUndone = choice.isRolledBack || refusal;
    if (needsFreshObjects(this.store.mapping, outcome, this.#twin.remembered)) await this.#clear();
    else if (isUndone || needsFlushBefore(outcome, this.#unflushed)) await this.#flush();
    await (isUndone ? this.#performAndRollBack(outcome, dice) : this.#perform(outcome, dice));
    // Collections that were loaded while the row was hidden do not know that it is back.
    if (outcome.step.action === 'recover') await this.#clear();
  }

  async #perform(outcome: Outcome, dice: Dice) {
    const { step } = outcome;
    this.log.push(describeStep(outcome));
    Object.assign(this.#twin, { dice, purpose: step.action, hasWritten: false });
    await this.#twin.session.withoutAutoFlush(() => perform(this.#twin, step));
    this.#twin.rows = outcome.after;
    this.#unflushed.push(outcome);
    this.#twin.remembered.push(outcome);
    if (this.#twin.hasWritten) await this.#checkWritten();
  }

  async #performAndRollBack(outcome: Outcome, dice: Dice) {
    const { held, copies, remembered, rows } = this.#twin;
    const stored = this.#stored;
    Object.assign(this.#twin, { held: new Map(held), remembered: [...remembered] });
    this.log.push('savepoint');
    const error = await this.transactions
      .run({ propagation: 'nested' }, async () => {
        await this.#perform(outcome, dice);
        await (outcome.refusal ? this.#twin.session.flush() : this.#flush());
        fail();
      })
      .catch((error) => error);
    if (outcome.refusal && error instanceof Failure) throw new Error('The session did what TypeORM refuses.');
    if (outcome.refusal ? error.code !== 'FLUSH_FAILED' : !(error instanceof Failure)) throw error;
    this.log.push('roll back to the savepoint');
    Object.assign(this.#twin, { held, copies, remembered, rows });
    [this.#stored, this.#unflushed] = [stored, []];
    this.store.heard.length = 0;
  }

  async #interlude(interlude: Choice['interludes'][number], dice: Dice) {
    if (interlude === 'commit') return;
    if (interlude === 'flush') return this.#flush();
    Object.assign(this.#twin, { dice, purpose: interlude });
    if (interlude === 'refresh') await this.#flush();
    await playInterlude(this.#twin, interlude);
    await this.#checkWritten();
  }

  async #flush() {
    if (this.#unflushed.length === 0) return;
    this.log.push('flush');
    await this.#twin.session.flush();
    await this.#twin.session.withoutAutoFlush(() => this.#checkFlushed());
  }

  async #clear() {
    await this.#flush();
    this.log.push('clear');
    this.#twin.session.clear();
    this.#twin.forget();
  }

  /** After a call that may have written some of the pending changes. */
  async #checkWritten() {
    await this.#twin.session.withoutAutoFlush(() => this.#readAndCheckWrites());
  }

  async #readAndCheckWrites() {
    const { mapping, dataSource } = this.store;
    const before = this.#stored;
    this.#stored = await readRows(mapping, dataSource, (sql) => dataSource.query(sql));
    checkWrites(this.store, before, this.#stored, this.#twin.remembered);
  }

  async #checkFlushed() {
    const { mapping, dataSource } = this.store;
    await this.#readAndCheckWrites();
    checkRows(this.#stored, this.#twin.rows);
    this.#unflushed = [];
    this.#twin.copies = new Map();
    for (const { name } of mapping)
      for (const copy of await dataSource.manager.find<any>(name, {
        withDeleted: true,
        loadEagerRelations: false,
      }))
        this.#twin.copies.set(copy.label, copy);
    checkObjects(this.#twin);
  }
}
