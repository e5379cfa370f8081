import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import ts from 'typescript-eslint';

/** Imports run `driver -> core <- functions`. */
const forbid = (folder, ...others) => ({
  files: [`${folder}/**`],
  rules: {
    'import-x/no-restricted-paths': [
      'error',
      { zones: others.map((other) => ({ target: `./${folder}`, from: `./${other}` })) },
    ],
    'import-x/no-cycle': ['error', { ignoreExternal: true }],
  },
});

export default defineConfig(
  { ignores: ['dist', '.cache', '**/.serverless'] },
  js.configs.recommended,
  ts.configs.recommendedTypeChecked,
  {
    languageOptions: { parserOptions: { project: './tsconfig.lint.json' } },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
      'import-x/resolver-next': [createNodeResolver()],
    },
    rules: {
      'no-undef': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    files: ['driver/ui/page/**/*.{ts,tsx}'],
    languageOptions: { parserOptions: { project: './driver/ui/page/tsconfig.json' } },
  },
  forbid('core', 'driver', 'functions'),
  forbid('driver', 'functions'),
  forbid('functions', 'driver'),
  {
    // These files need no annotations, so their values are often `any`.
    files: ['test/**', '**/*.{js,mjs,cjs}'],
    rules: Object.fromEntries(
      [
        'explicit-any',
        'unsafe-argument',
        'unsafe-assignment',
        'unsafe-call',
        'unsafe-member-access',
        'unsafe-return',
      ].map((rule) => [`@typescript-eslint/no-${rule}`, 'off']),
    ),
  },
);
