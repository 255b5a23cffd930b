import { sweepRaces } from '../../../src/framework/testing';
import { useBank } from '../transaction/entities';

/** The bank, with the statements that the races are made of. */
export function useRaces() {
  const db = useBank();

  const query = (sql) => db.dataSource.query(sql);
  const balanceOf = async (id, lock = '') =>
    (await query(`SELECT balance FROM account WHERE id = ${id} ${lock}`))[0].balance;
  const setBalance = (id, balance) => query(`UPDATE account SET balance = ${balance} WHERE id = ${id}`);
  const add = (id, amount) => setBalance(id, `balance + ${amount}`);
  const addByReading = async (amount, lock?) => setBalance(1, (await balanceOf(1, lock)) + amount);

  const sweep = (actors, options = {}, transactions = db.transactions) =>
    sweepRaces(transactions, {
      setUp: () => query('UPDATE account SET balance = 100, version = 1'),
      observe: db.balances,
      actors,
      ...options,
    });
  const careless = { ann: () => addByReading(1), bob: () => addByReading(2) };

  return { db, query, balanceOf, setBalance, add, addByReading, sweep, careless };
}
