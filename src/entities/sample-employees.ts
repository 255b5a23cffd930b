/** The rows that every lesson starts from, and that a new database is given. Superiors come first. */
export const SAMPLE_EMPLOYEES = [
  { id: 1, firstName: 'Ada', lastName: 'Adams', salary: 9000, superiorId: null },
  { id: 2, firstName: 'Ben', lastName: 'Baker', salary: 4000, superiorId: 1 },
  { id: 3, firstName: 'Cleo', lastName: 'Clark', salary: 3000, superiorId: 2 },
  { id: 4, firstName: 'Dan', lastName: 'Davis', salary: 5000, superiorId: 2 },
  { id: 5, firstName: 'Eve', lastName: 'Evans', salary: 2000, superiorId: 1 },
] as const;
