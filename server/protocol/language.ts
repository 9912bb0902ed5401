import type { Range } from 'vscode-languageserver';

/** The editor's language ids that the language server reads, and what it reads each as. */
export const LINTED_LANGUAGES: Partial<Record<string, 'python' | 'yaml' | 'json'>> = {
  python: 'python',
  yaml: 'yaml',
  json: 'json',
  jsonc: 'json',
};

/** Unlike a version in git or a diff, these are the user's to edit. */
export const LINTED_SCHEMES = ['file', 'untitled'];
export const CELL_SCHEME = 'vscode-notebook-cell';

export const RULES_SETTING = 'telltale.rules';

/** The host asks the language server where a document or a cell saves models, to put a CodeLens there. */
export const SAVE_LINES_REQUEST = 'telltale/saveLines';

export interface SaveLinesParams {
  uri: string;
}

export type SaveLine = { range: Range } & SavedModel;

/** Paths are absolute, and need not exist. */
export type SavedModel =
  | { kind: 'onnx'; checkpoint: string }
  /** A format that Python converts. */
  | { kind: 'python'; checkpoint: string }
  /** A format that cannot be audited. */
  | { kind: 'other'; path: string }
  /** The code does not show the path. `checkpoints` are those whose settings name this script. */
  | { kind: 'unknown'; checkpoints: string[] };
