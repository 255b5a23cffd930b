import type { TransactionManager } from '../../src/framework';

/** What the current transaction's connection sees, without a flush. */
export function look(transactions: TransactionManager, sql: string): Promise<any[]> {
  const read = () => transactions.dataSource.query(sql);
  return transactions.isActive ? transactions.session.withoutAutoFlush(read) : read();
}

/** A program's log: each step's result, and after it the rows that differ from the last look. */
export async function startLog(visibleRows: () => Promise<Map<string, string>>, runStep) {
  const lines: string[] = [];
  let seen = await visibleRows();

  async function runSteps(steps, parent = '') {
    for (const [index, step] of steps.entries()) {
      const path = `${parent}${index + 1}`;
      const result = await runStep(step, path);
      if (result) lines.push(`${path} ${result}`);
      const now = await visibleRows();
      for (const key of [...new Set([...now.keys(), ...seen.keys()])].sort()) {
        if (now.get(key) !== seen.get(key)) lines.push(`${path} db ${key} ${now.get(key) ?? 'gone'}`);
      }
      seen = now;
    }
  }

  return { lines, runSteps };
}
