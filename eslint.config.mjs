import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import typescript from 'typescript-eslint';

// Each folder of lib/ may import code only from those after it.
const LAYERS = [
  'cli',
  'loops',
  'user-kernels',
  'kernels',
  'toolchain',
  'tracing',
  'locks',
  'team',
  'runtime',
  'topology',
  'compiler',
  'marshal',
  'support',
];

function forbidImports(layer, others, allowTypeImports) {
  const patterns = others.map((other) => ({ regex: `^(\\.\\./)+${other}/`, allowTypeImports }));
  return {
    files: [`lib/${layer}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns }] },
  };
}

export default defineConfig(
  globalIgnores(['dist', 'build', 'build-*']),
  js.configs.recommended,
  {
    files: ['**/*.{ts,mts}'],
    ignores: ['test/**', '*.mts'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': [
        'error',
        { allowNumber: true, allowBoolean: true },
      ],
      // Errors from users' callbacks are passed on as they came.
      '@typescript-eslint/prefer-promise-reject-errors': ['error', { allowThrowingUnknown: true }],
      '@typescript-eslint/only-throw-error': ['error', { allowThrowingUnknown: true }],
    },
  },
  {
    files: ['test/**/*.ts', '*.mts'],
    extends: [typescript.configs.recommended],
    // Functions that travel as text to a child process cannot import.
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  // These try the compiler on awkward code.
  { files: ['test/fixtures/*.omp.ts'], rules: { 'no-useless-assignment': 'off' } },
  {
    files: ['**/*.cjs'],
    languageOptions: { sourceType: 'commonjs' },
    rules: { 'no-undef': 'off' },
  },
  { files: ['{bench,examples,test}/**/*.mjs'], rules: { 'no-undef': 'off' } },
  LAYERS.map((layer, index) => forbidImports(layer, LAYERS.slice(0, index), true)),
  forbidImports('compiler', LAYERS.slice(0, -3), false),
);
