import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import typescript from 'typescript-eslint';

// Each layer of lib/ may import only those after it. Other files in lib/ lie below them all.
const LAYERS = [
  'cli/**',
  'index.ts',
  'insight/**',
  'user-code/**',
  'compiler/**',
  'toolchain/**',
  'kernels/**',
  'team/**',
  'events.ts',
  'runtime.ts',
  'settings/**',
  'topology/**',
];

function forbidImports(layers) {
  const patterns = layers.map((layer) => ({
    regex: `^(\\.\\.?/)+${layer.replace('**', '').replace('.ts', '\\.js$')}`,
  }));
  return { 'no-restricted-imports': ['error', { patterns }] };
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
  { files: ['lib/*.ts'], ignores: ['lib/directives.ts'], rules: forbidImports(LAYERS) },
  LAYERS.map((layer, index) => ({
    files: [`lib/${layer}`],
    rules: forbidImports(LAYERS.slice(0, index)),
  })),
);
