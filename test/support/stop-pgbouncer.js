const { rmSync } = require('node:fs');

module.exports = () => {
  globalThis.pgbouncer.child.kill('SIGKILL');
  rmSync(globalThis.pgbouncer.folder, { recursive: true });
};
