import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

export default defineConfig(
  { ignores: ['dist', '.venv', 'tilehouse-data'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['web/**', 'test/web/**', 'test/client/browser.test.js'],
    languageOptions: { globals: globals.browser },
  },
  {
    files: ['**/*.ts', '**/*.tsx'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // An implementation of an asynchronous interface may have nothing to wait for.
      '@typescript-eslint/require-await': 'off',
    },
  },
  {
    files: ['src/kernels/assembly/**'],
    // In AssemblyScript these convert between number types that TypeScript takes for one.
    rules: { '@typescript-eslint/no-unnecessary-type-assertion': 'off' },
  },
);
