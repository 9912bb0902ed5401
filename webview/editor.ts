import type { FromComparison, FromPage } from '../server/protocol/page';

interface EditorApi {
  postMessage(message: FromPage | FromComparison): void;
  getState(): unknown;
  setState(state: unknown): void;
}

declare const acquireVsCodeApi: (() => EditorApi) | undefined;

/** Null in an exported file. */
export const editor: EditorApi | null = typeof acquireVsCodeApi === 'function' ? acquireVsCodeApi() : null;
