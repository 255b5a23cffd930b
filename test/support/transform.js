// Compiles each TypeScript file once for all projects. The cache of ts-jest is keyed by project.
const { createHash } = require('node:crypto');
const { readFileSync } = require('node:fs');
const { version } = require('typescript/package.json');

const TSCONFIG = require.resolve('../tsconfig.json');
const settings = [__filename, TSCONFIG, require.resolve('../../tsconfig.json')].map((path) =>
  readFileSync(path),
);

let compilerOptions;

module.exports = {
  getCacheKey: (source, path, { instrument }) =>
    createHash('sha1')
      .update([version, ...settings, instrument, path, source].join('\0'))
      .digest('hex'),

  process(source, fileName) {
    // The compiler takes a second to load, which a run with a warm cache is spared.
    const ts = require('typescript');
    compilerOptions ??= {
      ...ts.getParsedCommandLineOfConfigFile(TSCONFIG, {}, ts.sys).options,
      // This also turns `import()` into `require`, which is all that Jest's sandbox has.
      module: ts.ModuleKind.CommonJS,
      sourceMap: true,
    };
    const { outputText, sourceMapText, diagnostics } = ts.transpileModule(source, {
      fileName,
      compilerOptions,
      reportDiagnostics: true,
    });
    if (diagnostics.length > 0)
      throw new SyntaxError(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})));
    return { code: outputText, map: { ...JSON.parse(sourceMapText), sources: [fileName] } };
  },
};
