import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Each layer may import from those before it, and from none after it. */
const FRAMEWORK = [
  'trace',
  'database',
  'objects',
  'flush',
  'session',
  'transaction',
  'nestjs',
  'opentelemetry',
  'testing',
].map((name) => `src/framework/${name}`);
const FLUSH_STAGES = ['find', 'order', 'write'].map((name) => `src/framework/flush/${name}`);
const SESSION_PARTS = ['load', 'edit'].map((name) => `src/framework/session/${name}`);
const APPLICATION = [
  'framework',
  'entities',
  'migrations',
  'daos',
  'managers',
  'views',
  'controllers',
  'lessons',
  'lab',
  'server',
  'cli',
].map((name) => `src/${name}`);

const oneWay = (layers) =>
  layers.slice(0, -1).map((target, index) => ({
    target,
    from: layers.slice(index + 1),
    message: 'See the layers in docs/architecture.md.',
  }));

const zones = [
  ...oneWay(FRAMEWORK),
  ...oneWay(FLUSH_STAGES),
  ...oneWay(SESSION_PARTS),
  ...oneWay(APPLICATION),
  { target: 'src/framework', from: 'src/*.ts', message: 'The framework knows nothing of the application.' },
  {
    target: 'src/managers/*.ts',
    from: 'src/managers/lessons/**',
    message: "The lessons' designs are not to be built on.",
  },
  { target: ['src/controllers', 'src/views'], from: 'src/daos', message: 'Go through a manager.' },
  {
    target: [...APPLICATION.slice(1), 'src/*.ts'],
    from: 'src/framework',
    except: ['index.ts', 'testing/index.ts'],
    message: 'Use the public entry points, as a user would.',
  },
];

const forbid = (...patterns) => ({ 'no-restricted-imports': ['error', { patterns }] });
const WEB = {
  group: ['hono', 'hono/*', '@hono/*', 'zod', 'node:http'],
  message: 'This layer knows no HTTP.',
};
const INTERNALS = {
  group: ['typeorm/*'],
  message: "Only src/framework/database touches TypeORM's internals.",
};

export default defineConfig(
  globalIgnores(['**/dist/', 'coverage/']),
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['src/views/assets/*.js'], languageOptions: { globals: globals.browser } },
  {
    files: ['test/**/*.ts', 'examples/**/*.ts', 'scripts/**/*.ts', 'ormconfig.ts'],
    extends: [typescript.configs.recommended],
    rules: { '@typescript-eslint/no-explicit-any': 'off' },
  },
  {
    files: ['src/**/*.ts'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
      'import-x/resolver-next': [
        createNodeResolver({ extensions: ['.ts', '.js'], extensionAlias: { '.js': ['.ts', '.js'] } }),
      ],
    },
    rules: {
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      'import-x/no-restricted-paths': ['error', { zones }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreVoidOperator: true }],
    },
  },
  { files: ['src/{framework,entities,daos,managers}/**'], rules: forbid(WEB, INTERNALS) },
  { files: ['src/framework/database/**'], rules: forbid(WEB) },
  {
    files: ['src/controllers/**'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector:
            "ImportSpecifier[imported.name='Transactional'], MemberExpression[property.name=/^(run|session)$/]",
          message: 'Controllers open no transactions.',
        },
      ],
    },
  },
);
