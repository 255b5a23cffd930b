import { setImmediate } from 'node:timers/promises';
import type { ObjectLiteral } from 'typeorm';
import { keyOf } from '../../database/mapping/column';
import type { Model } from '../../database/mapping/model';
import type { Snapshot } from '../../database/mapping/property';
import { tablesReadBy } from '../../database/sql/tables-read';
import { Keyset } from '../../database/typeorm/select/keyset';
import { ConfigurationError } from '../../errors';
import type { Entry } from '../../objects/entry';
import { showValue } from '../../trace/plain-value';
import { summariseFind } from '../../trace/summaries';
import type { QueryInfo, SessionContext } from '../context';
import type { IterateOptions } from '../finders';
import { builderOf, type FindOptions, withOptions } from '../load/builder';
import { fetchByKeys } from '../load/load-many';
import { holdConnection } from '../use-connection';
import { flushBeforeQuery, query } from '../when-to-flush';
import { Visitors } from './visitors';

type Options = IterateOptions<ObjectLiteral>;

interface Batch {
  readonly entries: readonly Entry[];
  /** The key after which the next batch begins, if there may be one. */
  readonly end: Snapshot | undefined;
}

/** `open` gives the method that asks for the next object, as long as its transaction lasts. */
export async function* iterate(
  open: () => SessionContext,
  model: Model,
  options: Options = {},
): AsyncGenerator<object, void, undefined> {
  const walk = new Walk(open(), model, options);
  for (let batch = await walk.batchAfter(open(), undefined); ;) {
    let { end } = batch;
    let last: Snapshot | undefined;
    for (const entry of batch.entries) {
      const { objects } = open();
      if (entry.isRemoved || objects.deleted.has(entry.entity)) continue;
      // The loop has called clear(), and would edit the rest of this batch in vain.
      if (last && objects.entryOf(entry.entity) !== entry) {
        end = last;
        break;
      }
      last = entry.snapshot;
      yield entry.entity;
    }
    if (!end) return;
    await walk.makeRoom(open());
    batch = await walk.batchAfter(open(), end);
  }
}

class Walk {
  readonly #size: number;
  readonly #keyset: Keyset;
  readonly #visitors: Visitors;
  readonly #info: QueryInfo;
  readonly #find: FindOptions;
  readonly #isOneQuery: boolean;

  constructor(
    context: SessionContext,
    private readonly model: Model,
    options: Options,
  ) {
    const { database, objects, tracer } = context;
    const { where, relations, withDeleted, batchSize = 500, ...rest } = options;
    check(context, model, batchSize, rest);
    this.#size = batchSize;
    this.#keyset = new Keyset(database, model, batchSize);
    this.#visitors = new Visitors(objects);
    this.#find = { where, relations, withDeleted };
    const sample = withOptions(context, builderOf(context, model, model.name, {}), this.#find);
    this.#isOneQuery = this.#keyset.canLimit(sample);
    this.#info = {
      tables: tablesReadBy(sample.getQuery(), database.dataSource.entityMetadatas),
      callSite: tracer.callSite(),
    };
  }

  async makeRoom(context: SessionContext): Promise<void> {
    await holdConnection(context, async () => {
      await flushBeforeQuery(context, this.#info);
      this.#visitors.releaseClean();
    });
    // The undo log's weak references hold on until the event loop turns, which a synchronous driver never makes it do.
    await setImmediate();
  }

  async batchAfter(context: SessionContext, last: Snapshot | undefined): Promise<Batch> {
    const batch = await (this.#isOneQuery ? this.#byLimit(context, last) : this.#byKeys(context, last));
    this.#visitors.settle(batch.entries);
    return batch;
  }

  async #byLimit(context: SessionContext, last: Snapshot | undefined): Promise<Batch> {
    const found = await this.#keyset.pageAfter(this.#builder(context, this.#find), last).getMany();
    const entries = found.flatMap((entity) => context.objects.entryOf(entity) ?? []);
    return { entries, end: found.length < this.#size ? undefined : (entries.at(-1)?.snapshot ?? last) };
  }

  async #byKeys(context: SessionContext, last: Snapshot | undefined): Promise<Batch> {
    const { model } = this;
    const { where, relations, withDeleted } = this.#find;
    const keys = await this.#keyset.keysAfter(
      this.#builder(context, { where, withDeleted, loadEagerRelations: false }),
      last,
    );
    const options = {
      relations: relations as ObjectLiteral,
      withDeleted,
      send: query,
      callSite: this.#info.callSite,
      onAdded: this.#visitors.admit,
    };
    const found = new Set(await fetchByKeys(context, model, keys, options));
    const { stored } = context.objects.tableOf(model);
    const entries = keys
      .flatMap((key) => stored.get(keyOf(model.primary, key)) ?? [])
      .filter(({ entity }) => found.has(entity));
    return { entries, end: keys.length < this.#size ? undefined : keys.at(-1) };
  }

  #builder(context: SessionContext, options: FindOptions) {
    const info = { ...this.#info, summary: () => summariseFind('SELECT', this.model.name, options) };
    return withOptions(
      context,
      builderOf(context, this.model, this.model.name, info, { onAdded: this.#visitors.admit }),
      options,
    );
  }
}

function check({ method }: SessionContext, { name }: Model, batchSize: number, others: object): void {
  const start = `Cannot iterate over ${name} in ${method}`;
  const unknown = Object.entries(others).find(([, value]) => value !== undefined)?.[0];
  if (unknown) {
    throw new ConfigurationError(
      `${start} with \`${unknown}\`: it walks all matching rows in key order. Its options are where, relations, withDeleted and batchSize.`,
    );
  }
  if (!Number.isSafeInteger(batchSize) || batchSize < 1)
    throw new ConfigurationError(
      `${start}: batchSize is ${showValue(batchSize)}. Pass a whole number above 0.`,
    );
}
