import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Each folder of src, and the folders above it that it must not import. */
const FORBIDDEN_IMPORTS = {
  engine: ['cli'],
  layouts: ['cli', 'engine', 'files', 'drive'],
  files: ['cli', 'engine', 'layouts', 'drive'],
  drive: ['cli', 'engine', 'layouts', 'files'],
  fat: ['cli', 'engine', 'layouts', 'files', 'drive'],
  common: ['cli', 'engine', 'layouts', 'files', 'drive', 'fat'],
};
const WORKS_ON_BUFFERS = ['layouts', 'fat'];

const layers = Object.entries(FORBIDDEN_IMPORTS).map(([folder, above]) => ({
  files: [`src/${folder}/**`],
  rules: {
    'no-console': 'error',
    'no-restricted-properties': ['error', { object: 'process', property: 'exit' }],
    'no-restricted-imports': [
      'error',
      {
        paths: WORKS_ON_BUFFERS.includes(folder) ? ['node:fs', 'node:fs/promises'] : [],
        patterns: [{ regex: `^(\\.\\./)+(${above.join('|')})/`, message: 'Imports point one way.' }],
      },
    ],
  },
}));

export default defineConfig(
  { ignores: ['dist', '.cache'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['bin/*.js'],
    languageOptions: { sourceType: 'commonjs' },
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  {
    files: ['src/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  layers,
);
