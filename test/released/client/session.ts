import type { Session } from 'flushpoint';
import { In, MoreThan } from 'typeorm';
import { Author, Book, Genre, Loan } from './library';
import type { Cases, Work } from './observe';

export const inSession =
  (work: (session: Session) => unknown): Work =>
  (manager) =>
    manager.run({ name: 'work' }, work);

const titles = (books: Book[] = []) => books.map(({ title }) => title);

export const session: Cases = {
  'one object for a row': inSession(async (session) => {
    const book = await session.get(Book, 1, { relations: { author: true } });
    return [
      book === (await session.findOne(Book, { where: { title: 'Emma' } })),
      book?.author === (await session.get(Author, 1)),
      await session.get(Book, 99),
      await session.get(Loan, { reader: 'ann', book: 1 }),
    ];
  }),

  queries: inSession(async (session) => [
    titles(
      await session.find(Book, { where: { id: In([1, 2]), copies: MoreThan(0) }, order: { id: 'DESC' } }),
    ),
    await session.exists(Author, { where: [{ name: 'Balzac' }, { name: 'Zola' }] }),
    titles(await session.createQueryBuilder(Book, 'book').where('book.copies = 2').getMany()),
    await session.query('SELECT name FROM author WHERE id = ?', [2]),
  ]),

  'persist cascades': inSession(async (session) => {
    const book = Object.assign(new Book(), { title: 'Chéri', notes: { shelf: 'B' } });
    const author = session.persist(Object.assign(new Author(), { name: 'Colette', books: [book] }));
    session.persist(Genre, { code: 'essay' });
    const pending = Object.fromEntries(session.pendingChanges().map((change) => [change.entity, change]));
    await session.flush();
    return { pending, id: author.id, version: author.version, copies: book.copies };
  }),

  collections: inSession(async (session) => {
    const books = (await session.load((await session.get(Author, 1))!, 'books'))!;
    books.pop();
    (await session.load(books[0], 'genres'))!.push((await session.get(Genre, 'novel'))!);
    return titles(books);
  }),

  remove: inSession(async (session) => {
    const author = (await session.get(Author, 2))!;
    session.remove(author);
    return [session.contains(author), await session.get(Author, 2), await session.count(Author)];
  }),

  merge: inSession(async (session) => [
    await session.merge(Author, { id: 2, version: 1, name: 'Honoré' }),
    await session.merge(Author, { name: 'Colette' }),
  ]),

  'withoutAutoFlush and refresh': inSession(async (session) => {
    const book = (await session.get(Book, 1))!;
    book.title = 'Sanditon';
    const count = await session.withoutAutoFlush(() => session.count(Book, { where: { title: 'Sanditon' } }));
    await session.refresh(book);
    return [count, book.title];
  }),

  'detach and clear': inSession(async (session) => {
    const books = await session.find(Book);
    for (const book of books) book.copies = 0;
    session.detach(books[0]);
    const contained = books.map((book) => session.contains(book));
    session.clear();
    return [contained, session.pendingChanges()];
  }),

  // The date would differ from run to run, so the change is never flushed.
  softRemove: inSession(async (session) => {
    session.softRemove((await session.get(Loan, { reader: 'ann', book: 1 }))!);
    const pending = session
      .pendingChanges()
      .map((change) => ({ ...change, fields: Object.keys(change.fields) }));
    session.clear();
    return pending;
  }),
};
