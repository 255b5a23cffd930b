import {
  AfterLoad,
  BeforeInsert,
  BeforeUpdate,
  Column,
  DeleteDateColumn,
  Entity,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { errorOf, fail, Failure } from '../../support/helpers';
import { useSession } from '../session/entities';

let log = [];

@Entity('article')
class Article {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') title;
  @Column('varchar') slug;
  @DeleteDateColumn() deletedAt;

  @BeforeInsert()
  @BeforeUpdate()
  setSlug() {
    log.push('setSlug');
    this.slug = this.title.toLowerCase();
  }

  @AfterLoad()
  loaded() {
    log.push('loaded');
  }
}

@Entity('audit')
class Audit {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') text;
}

const db = useSession([Article, Audit]);

const subscribe = (methods) => db.dataSource.subscribers.push({ listenTo: () => Article, ...methods });

let id;

beforeEach(async () => {
  db.dataSource.subscribers.length = 0;
  ({ id } = await db.run((session) => session.persist(Article, { title: 'Old' })));
  log = [];
});

const rename = async (session) => void ((await session.get(Article, id)).title = 'New');

test('what a before-update listener sets goes into the same UPDATE', async () => {
  expect(await db.writes(rename)).toEqual(['update Article title slug']);
  expect([log, await db.column(Article, 'slug')]).toEqual([['loaded', 'setSlug', 'loaded'], ['new']]);
});

test('a clean object fires nothing but its one load', async () => {
  subscribe({ beforeUpdate: fail, afterUpdate: fail });
  await db.run(async (session) => {
    await session.find(Article);
    await session.find(Article, { order: { id: 'ASC' } });
  });
  expect(log).toEqual(['loaded']);
});

describe.each(['beforeUpdate', 'afterUpdate'])('a subscriber to %s', (method) => {
  beforeEach(() =>
    subscribe({
      async [method]({ entity, databaseEntity, updatedColumns, manager }) {
        const count = await db.transactions.session.count(Audit);
        const columns = updatedColumns.map(({ propertyName }) => propertyName);
        db.transactions.session.persist(Audit, {
          text: `${count}: ${databaseEntity.title} to ${entity.title} in ${columns[0]}`,
        });
        await manager.insert(Audit, { text: 'plain' });
      },
    }),
  );

  test('fires once with old values and changed columns, and can query and persist', async () => {
    await db.run(rename);
    expect(await db.column(Audit, 'text')).toEqual(['0: Old to New in title', 'plain']);
  });

  test('writes in the same transaction', async () => {
    await errorOf(
      db.run((session) =>
        rename(session)
          .then(() => session.flush())
          .then(fail),
      ),
    );
    expect(await db.find(Audit)).toEqual([]);
  });
});

test('each kind of write fires its own events, with the id once there is one', async () => {
  const kinds = ['Insert', 'SoftRemove', 'Recover', 'Remove'].flatMap((kind) => [
    `before${kind}`,
    `after${kind}`,
  ]);
  const heard = [];
  subscribe(
    Object.fromEntries(
      kinds.map((kind) => [kind, ({ entity }) => void heard.push([kind, typeof entity.id])]),
    ),
  );
  await db.run(async (session) => {
    const article = session.persist(Article, { title: 'Brief' });
    for (const step of [
      () => session.softRemove(article),
      () => (article.deletedAt = null),
      () => session.remove(article),
    ]) {
      await session.flush();
      step();
    }
  });
  expect(heard).toEqual(kinds.map((kind) => [kind, kind === 'beforeInsert' ? 'undefined' : 'number']));
});

test("a listener's error reaches the caller as it is, and rolls back", async () => {
  subscribe({ afterUpdate: fail });
  await expect(db.run(rename)).rejects.toThrow(Failure);
  expect(await db.column(Article, 'title')).toEqual(['Old']);
});

test('a listener that answers every write with another is stopped', async () => {
  subscribe({
    afterUpdate: ({ entity, manager }) => manager.save(Object.assign(entity, { title: `${entity.title}!` })),
  });
  await expect(db.run(rename)).rejects.toThrow(/Look for a listener/);
});
