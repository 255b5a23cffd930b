// A program that was written for the first release. It stays as it is: only a new release adds to it.
import { application, storedData, writeDatabase } from './application';
import { commands } from './commands';
import { errors } from './errors';
import { exported } from './exported';
import { kit } from './kit';
import { observe } from './observe';
import { session } from './session';
import { transactions } from './transactions';

async function main(database: string, flag?: string) {
  if (flag === '--write-database') await writeDatabase(database);
  const seen = {
    exports: exported(),
    transactions: await observe(transactions),
    session: await observe(session),
    errors: await observe(errors),
    'test kit': await observe(kit),
    commands: await commands(),
    routes: await application(),
    'stored data': await storedData(database),
  };
  for (const [part, cases] of Object.entries(seen))
    for (const [name, value] of Object.entries(cases)) console.log(JSON.stringify({ part, name, value }));
}

void main(process.argv[2], process.argv[3]);
