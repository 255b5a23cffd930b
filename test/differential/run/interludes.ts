import { Like } from 'typeorm';
import type { Side } from '../generate/mapping';
import type { Choice } from '../generate/program';
import { entityOf, type Label } from '../generate/steps';
import type { SessionTwin } from './session-twin';

/** Loads or saves a row of the dice's choice. Plain TypeORM does nothing meanwhile, so no final row may change. */
export async function playInterlude(twin: SessionTwin, interlude: Choice['interludes'][number]) {
  const { session, dice, rows, store } = twin;
  const live = Object.keys(rows).filter((label) => !rows[label].deletedAt);
  const held = live.filter((label) => twin.held.has(label));
  const label = dice.pick(held.length > 0 && !dice.oneIn(4) ? held : live);
  if (!label) return;
  const entity = twin.classOf(label);
  const side = dice.pick(entityOf(store.mapping, label).sides);
  const relations = side ? { [side.name]: true } : {};
  const get = () => session.withoutAutoFlush(() => twin.get(label));
  const save = (object) => store.dataSource.manager.save(object);

  twin.log(`${interlude}: ${label}${side && /query|join/.test(interlude) ? `.${side.name}` : ''}`);
  switch (interlude) {
    case 'save':
      return save(await get());
    case 'save alone':
      return session.withoutAutoFlush(async () => save(await get()));
    case 'query':
      return session.find(entity, { relations });
    case 'filtered join':
      return side && twin.hold(await loadSomeMembers(twin, label, side));
    case 'lock': {
      const lock = { mode: 'pessimistic_write' } as const;
      return twin.copies.has(label) && twin.hold(await session.get(entity, twin.keyOf(label), { lock }));
    }
    case 'refresh':
      return session.refresh(await get());
  }
}

function loadSomeMembers(twin: SessionTwin, label: Label, { name }: Side) {
  const { session } = twin;
  const entity = twin.classOf(label);
  const builder = session.createQueryBuilder(entity, 'it').where({ label });
  const filter = `member.label LIKE '%1'`;
  const where = { label, [name]: { label: Like('%1') } };
  const ways = {
    ON: () => builder.leftJoinAndSelect(`it.${name}`, 'member', filter).getOne(),
    WHERE: () => builder.leftJoinAndSelect(`it.${name}`, 'member').andWhere(filter).getOne(),
    LIMIT: () => builder.leftJoinAndSelect(`it.${name}`, 'member').limit(1).getOne(),
    find: async () => (await session.find(entity, { where, relations: { [name]: true } }))[0],
  };
  const way = twin.dice.pick(Object.keys(ways));
  twin.log(`  by ${way}`);
  return ways[way]();
}
