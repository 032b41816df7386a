import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { importsRule } from './scripts/support/imports-rule.js';

/** Imports point one way: a folder may import only the floors below its own. */
const FLOORS = [
  ['cli'],
  ['engine'],
  ['media', 'reports'],
  ['sets'],
  ['layouts', 'containers', 'files', 'job'],
  ['archives'],
  ['fat'],
  ['common'],
];
const WITHOUT_HOST_FILES = ['engine', 'reports', 'sets', 'layouts', 'containers', 'job', 'archives', 'fat'];

function rulesFor(folder, floor) {
  const forbidden = FLOORS.slice(0, floor + 1)
    .flat()
    .filter((other) => other !== folder);
  return {
    files: [`src/${folder}/**/*.ts`],
    rules: {
      'no-console': 'error',
      'no-restricted-properties': ['error', { object: 'process', property: 'exit' }],
      'no-restricted-imports': [
        'error',
        { paths: WITHOUT_HOST_FILES.includes(folder) ? ['node:fs', 'node:fs/promises'] : [] },
      ],
      'backrite/imports': ['error', { forbidden }],
    },
  };
}

const layers = FLOORS.flatMap((folders, floor) => (floor === 0 ? [] : folders.map((name) => rulesFor(name, floor))));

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
    plugins: { backrite: { rules: { imports: importsRule } } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      'backrite/imports': ['error', { forbidden: [] }],
      'no-nested-ternary': 'error',
      'no-sequences': ['error', { allowInParentheses: false }],
      'no-void': ['error', { allowAsStatement: true }],
    },
  },
  { files: ['src/reports/page/script.js'], languageOptions: { globals: globals.browser } },
  layers,
  {
    files: ['src/sets/**'],
    rules: {
      'no-restricted-syntax': [
        'error',
        { selector: 'CallExpression[callee.property.name="load"]', message: 'Decide from what was examined.' },
      ],
    },
  },
);
