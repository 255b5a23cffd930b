// Loaded ahead of a server. DIE_AFTER="22 COMMIT" kills the process at the first COMMIT from the 22nd UPDATE on.
const { DataSource } = require('typeorm');

const [count, word] = process.env.DIE_AFTER.split(' ');
const { initialize } = DataSource.prototype;
let seen = 0;

DataSource.prototype.initialize = async function () {
  await initialize.call(this);
  this.subscribers.push({
    afterQuery({ query }) {
      if (query.trim().startsWith('UPDATE')) seen++;
      if (seen === Number(count) && query.trim().startsWith(word)) process.kill(process.pid, 'SIGKILL');
    },
  });
  return this;
};
