import { EntitySchema } from 'typeorm';

export const Note = new EntitySchema<{ id: number }>({
  name: 'Note',
  columns: { id: { type: Number, primary: true } },
});

export const database = { type: 'better-sqlite3', database: ':memory:', synchronize: true } as const;
