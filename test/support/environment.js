// Jest's environment for Node, without two costs that it pays again for each test file.
const asyncHooks = require('node:async_hooks');
const vm = require('node:vm');
const { TestEnvironment } = require('jest-environment-node');

// Before Node 24, every promise carries each storage that was ever used, so each file would slow down all later ones.
const storages = [];
asyncHooks.AsyncLocalStorage = class extends asyncHooks.AsyncLocalStorage {
  constructor(...args) {
    super(...args);
    storages.push(this);
  }
};

// Each file loads the hundreds of modules of TypeORM anew. V8 need not parse them again.
const { compileFunction } = vm;
const codeByPath = new Map();
vm.compileFunction = (source, parameters, options) => {
  const known = codeByPath.get(options?.filename);
  if (known?.source === source)
    return compileFunction(source, parameters, { ...options, cachedData: known.cachedData });
  const compiled = compileFunction(source, parameters, { ...options, produceCachedData: true });
  codeByPath.set(options?.filename, { source, cachedData: compiled.cachedData });
  return compiled;
};

module.exports = class extends TestEnvironment {
  async teardown() {
    for (const storage of storages.splice(0)) storage.disable();
    await super.teardown();
  }
};
