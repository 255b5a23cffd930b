import type { EntityTarget } from 'typeorm';
import type { Model } from '../database/mapping/model';
import { ConfigurationError, EntityStateError, ReadOnlyError, UnsupportedMappingError } from '../errors';
import { type Entry, isEntityLike } from '../objects/entry';
import { showValue } from '../trace/plain-value';
import type { SessionContext } from './context';
import { takeIn } from './edit/contains';

/** The arguments of a call that takes `(entity)` or `(Entity, values)`. */
export function valuesToWrite(
  context: SessionContext,
  verb: string,
  args: readonly unknown[],
): { model: Model; values: object } {
  const { mapping } = context.database;
  const values = objectArgument(context, verb, args[args.length > 1 ? 1 : 0]);
  const expected =
    args.length > 1
      ? mapping.ofTarget(args[0] as EntityTarget<object>)
      : context.objects.entryOf(values)?.model;
  return { model: writable(context, verb, mapping.ofObject(values, expected)), values };
}

/** TypeORM refuses this too: a condition that went missing would pick any row. */
export function withConditions<Options extends { where?: unknown }>(
  call: string,
  options: Options | undefined,
): Options {
  if (options?.where) return options;
  throw new ConfigurationError(
    `Cannot use ${call}() without conditions. Pass \`where\`; \`{}\` matches every row.`,
  );
}

export function managed(context: SessionContext, entity: unknown, verb: string): Entry {
  const object = objectArgument(context, verb, entity);
  const entry = takeIn(context, object);
  if (entry) return entry;
  const { name } = (object.constructor as { name: string } | undefined) ?? Object;
  if (context.readOnly && verb.endsWith('remove')) throw readOnlyError(context, `${verb} ${name}`);
  throw new EntityStateError(
    `Cannot ${verb} this ${name} in ${context.method}: the session does not manage it. Use the object that get, find or merge returns in this transaction. If it is new, persist it or flush first.`,
  );
}

function objectArgument(context: SessionContext, verb: string, value: unknown): object {
  if (isEntityLike(value)) return value;
  const given = Array.isArray(value) ? 'an array' : value === undefined ? 'undefined' : showValue(value);
  throw new EntityStateError(`Cannot ${verb} ${given} in ${context.method}. Pass one entity.`);
}

export function writable(context: SessionContext, verb: string, model: Model): Model {
  if (context.readOnly) throw readOnlyError(context, `${verb} ${model.name}`);
  return notAView(context, verb, model);
}

export function tableOf(context: SessionContext, entity: EntityTarget<object>, verb: string): Model {
  return notAView(context, verb, context.database.mapping.ofTarget(entity));
}

function notAView(context: SessionContext, verb: string, model: Model): Model {
  if (!model.isView) return model;
  throw new UnsupportedMappingError(
    `Cannot ${verb} ${model.name} in ${context.method}: it is a view, which has no key. Read it with find.`,
  );
}

export function readOnlyError(context: SessionContext, action: string): ReadOnlyError {
  return new ReadOnlyError(
    `Cannot ${action} in ${context.method}: the transaction is read-only. Move the write to a read-write method, or remove \`readOnly\`.`,
  );
}
