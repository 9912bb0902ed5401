import type { Compared, ComparedReports } from './comparison';
import type { Explanation, ExplanationKey } from './explanation';
import type { ImportedReport } from './imported';
import type { ProtectionMethod } from './protection';
import type { ExposedRecords, Gallery, Report, TextSpan } from './report';
import type { ExportFormat, Progress } from './worker';

/**
 * The page is dist/webview.js and dist/webview.css, drawing into `<div id="app">`. An exported file carries its
 * PageContent as JSON in `<script type="application/json">` with this id; in the editor it arrives by message.
 */
export const EMBEDDED_CONTENT_ID = 'telltale-content';

export interface PageContent {
  report: Report;
  exposed: ExposedRecords | null;
}

/** An exported file may carry this in place of a PageContent. */
export interface ImportedContent {
  imported: ImportedReport;
}

/** Or this. */
export interface ComparedContent {
  compared: Compared;
}

/** Sent by the host, after the page has said that it is ready. */
export type ToPage =
  /** The page keeps `restore` with `setState`, and the host gets it back after a window reload. */
  | { type: 'content'; content: PageContent; restore: PageRestore }
  /** Takes the whole page, which then sends nothing more. */
  | ({ type: 'imported' } & ImportedContent)
  /** Takes the whole page too. `stale` names the checkpoints that have changed since their reports. */
  | ({ type: 'compared'; restore: ComparedReports; stale: string[] } & ComparedContent)
  | { type: 'status'; status: PageStatus }
  /** A reconstruction that is still converging. It shows until the next report. */
  | { type: 'preview'; gallery: Gallery }
  /** About the report last sent. */
  | { type: 'explanation'; key: ExplanationKey; state: ExplanationState };

export type ExplanationState =
  /** `progress` is null until the worker first reports. */
  | { type: 'running'; progress: Progress | null }
  | { type: 'explained'; explanation: Explanation }
  | { type: 'failed'; message: string };

/** Equal for equal keys, for use in a map. */
export function explanationId({ set, row, method, target }: ExplanationKey): string {
  return `${set}:${row}:${method}:${target}`;
}

export interface PageRestore {
  checkpoint: string;
  /** The stored report's folder; null for a provisional report, which cannot be exported. */
  folder: string | null;
}

export interface PageStatus {
  /** The audit that is running for this checkpoint, if any. */
  progress: Progress | null;
  /** The checkpoint has changed or gone since the report was made. */
  stale: boolean;
  /** Such as why an audit stopped early. */
  notice: string | null;
}

/** Sent by the page. */
export type FromPage =
  | { type: 'ready' }
  | { type: 'cancel' }
  | { type: 'auditAgain' }
  | { type: 'auditDeeper' }
  | { type: 'reconstruct' }
  /** The host asks for what is left out. `rows` are records to unlearn, counted from 1. */
  | { type: 'protect'; method?: ProtectionMethod; rows?: readonly number[] }
  /** With no format, the host asks for one. */
  | { type: 'export'; format?: ExportFormat }
  | { type: 'open'; target: 'script' | 'settings' }
  /** `index` is among the report's `lint.findings`. */
  | { type: 'openFinding'; index: number }
  /** The host opens it only if a gallery of the report has it. */
  | { type: 'openSource'; source: NonNullable<TextSpan['source']> }
  /** Replaces the explanation that is being worked out, if any. */
  | { type: 'explain'; key: ExplanationKey }
  | { type: 'cancelExplanation' };

/** Sent by a comparison, as are `ready` and `export`. `id` is one of its reports'. */
export type FromComparison = { type: 'openCompared'; id: string } | { type: 'swapSides' };
