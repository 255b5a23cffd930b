import {
  Column,
  DeleteDateColumn,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  RelationId,
} from 'typeorm';
import { useSession } from '../entities';

@Entity('author')
class Author {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') name;
  @OneToMany(() => Post, (post) => post.author, { lazy: true, cascade: ['insert'] }) posts;
}

@Entity('post')
class Post {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') title;
  @ManyToOne(() => Author, (author) => author.posts, { lazy: true, onDelete: 'SET NULL' }) author;
  @RelationId((post: Post) => post.author) authorKey;
  @OneToMany(() => Comment, (comment) => comment.post, { eager: true, cascade: ['insert'] }) comments;
}

@Entity('comment')
class Comment {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') text;
  @ManyToOne(() => Post, (post) => post.comments, { onDelete: 'CASCADE', orphanedRowAction: 'soft-delete' })
  post;
  @DeleteDateColumn() deletedAt;
}

const db = useSession([Author, Post, Comment]);

let author, post;

beforeEach(async () => {
  author = await db.save(Author, { name: 'Ann' });
  post = await db.save(Post, { title: 'first', comments: [{ text: 'a' }, { text: 'b' }] });
  await db.dataSource.createQueryBuilder().relation(Post, 'author').of(post).set(author);
});

test('an eager relation is loaded and managed, and @RelationId is filled in', async () => {
  const writes = await db.writes(async (session) => {
    const found = await session.get(Post, post.id);
    expect([found.comments.length, found.authorKey]).toEqual([2, author.id]);
    found.comments[0].text = 'edited';
  });
  expect(writes).toEqual(['update Comment text']);
});

test('a dirty check never loads a lazy relation', async () => {
  const trace = await db.trace(async (session) => {
    (await session.get(Author, author.id)).name = 'Anna';
    await session.count(Author);
  });
  expect(trace).toHaveStatements(['SELECT', 'UPDATE', 'COUNT']);
});

test('a lazy relation loads managed objects, and its edits are written', async () => {
  await db.run(async (session) => {
    const found = await session.get(Author, author.id);
    const posts = await found.posts;
    expect(await posts[0].author).toBe(found);
    posts[0].title = 'edited';
    posts.push(Object.assign(new Post(), { title: 'new' }));
  });
  expect(
    await db.find(Post, { where: { author: { id: author.id } }, order: { title: 'ASC' } }),
  ).toMatchObject([{ title: 'edited' }, { title: 'new' }]);
});

test('a promise that is assigned to a lazy relation is awaited by the commit', async () => {
  await db.run(async (session) => {
    const bob = session.persist(Author, { name: 'Bob' });
    (await session.get(Post, post.id)).author = new Promise((resolve) => setImmediate(resolve, bob));
    session.persist(Post, { title: 'second', author: Promise.resolve(bob) });
  });
  expect(await db.find(Post, { where: { author: { name: 'Bob' } } })).toHaveLength(2);
});

test('a lazy relation still loads after its transaction has ended', async () => {
  const found = await db.run((session) => session.get(Author, author.id));
  expect(await found.posts).toMatchObject([{ title: 'first' }]);
});

test("orphanedRowAction 'soft-delete' keeps the row", async () => {
  await db.run(async (session) => (await session.get(Post, post.id)).comments.pop());
  expect([(await db.find(Comment)).length, (await db.find(Comment, { withDeleted: true })).length]).toEqual([
    1, 2,
  ]);
});

test("the managed objects follow the database's own ON DELETE actions", () =>
  db.run(async (session) => {
    const found = await session.get(Post, post.id);
    session.remove(await found.author);
    await session.flush();
    expect(await found.author).toBeNull();
    session.remove(found);
    expect(await session.count(Comment)).toBe(0);
    expect(session.contains(found.comments[0])).toBe(false);
  }));
