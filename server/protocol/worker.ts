import type { Compared, CompareRequest } from './comparison';
import type { Explanation, ExplanationKey } from './explanation';
import type { ImportedReport } from './imported';
import type { Permission } from './permission';
import type { ProtectionMethod } from './protection';
import type { Recipe } from './recipe';
import type { ExposedRecords, Gallery, Report } from './report';
import type { RuleSettings } from './rules';
import type { Settings } from './settings';
import type { Slurm } from './slurm';

/** The host forks dist/worker.js for one job, and kills it to cancel. Paths in messages are absolute. */
export type ToWorker =
  | { type: 'audit'; request: AuditRequest }
  | { type: 'protect'; request: ProtectRequest }
  | { type: 'export'; request: ExportRequest }
  | { type: 'explain'; request: ExplainRequest }
  | { type: 'compare'; request: CompareRequest }
  /** Reads a report that SACRO-ML wrote. */
  | { type: 'import'; request: { file: string } }
  /** The reply to the open question: option values, or for a file question any path. */
  | { type: 'answer'; values: string[] };

/** A job ends with one of `audited`, `protected`, `exported`, `explained`, `imported` and `error`; an exit with none is a crash. */
export type FromWorker =
  | { type: 'progress'; progress: Progress }
  | { type: 'question'; question: Question }
  /** Answered with `['yes']`, or with no values. */
  | { type: 'permission'; permission: Permission }
  /** Answered with the token that secret storage holds for the origin, or with no values. */
  | { type: 'token'; origin: string }
  /** How long an opt-in check will take. Answered with `['yes']`, or with no values to skip it. */
  | { type: 'estimate'; estimate: string }
  /** A reconstruction so far. It is shown, never stored. */
  | { type: 'preview'; gallery: Gallery }
  /** A provisional report. It is shown, never stored. */
  | { type: 'provisional'; findings: Findings }
  | { type: 'audited'; findings: Findings; folder: string }
  | ({ type: 'protected' } & Protected)
  | { type: 'exported' }
  | { type: 'explained'; explanation: Explanation }
  | { type: 'imported'; imported: ImportedReport }
  | { type: 'compared'; compared: Compared }
  | { type: 'error'; kind: 'input' | 'internal'; message: string; stack?: string };

/** What a job may use beyond its files. Never taken from telltale.json, which may have come with a cloned repository. */
export interface Powers {
  /** The interpreter for checkpoints that need one. */
  python?: string;
  /** What needs no asking. */
  granted?: { code?: boolean; hosts?: string[] };
  /** Reference models train on a cluster. */
  slurm?: Slurm;
  /** The workspace is not trusted: no Python starts and no endpoint is called. */
  restricted?: boolean;
}

export interface AuditRequest extends Powers {
  checkpoint: string;
  /** The file that led to the checkpoint, such as a SACRO-ML target.yaml. The report is filed under it. */
  describedBy?: string;
  /** Bounds the search for data, and is the project when no telltale.json lies above the checkpoint. */
  workspace: string;
  /** A settings file to use instead of the nearest telltale.json. */
  config?: string;
  /** Beneath telltale.json. */
  fallbacks?: Settings;
  /** Severities for linting the training script, also beneath telltale.json. */
  rules?: RuleSettings;
  /** Above telltale.json. */
  overrides?: Settings;
  deeper?: Deeper;
  /** Write what was found or answered to telltale.json. */
  remember?: boolean;
  /** Ask for the data again, whatever telltale.json says. */
  chooseData?: boolean;
  /** Write the report here instead of the project's store. */
  out?: string;
  /** Put the most exposed records in report.html. */
  includeRecords?: boolean;
}

/** The method's own settings are among the others. */
export interface ProtectRequest extends AuditRequest {
  method: ProtectionMethod;
}

/** The original and the protected checkpoint, each with the folder of its report. */
export interface Protected {
  project: string;
  before: { checkpoint: string; folder: string };
  after: { checkpoint: string; folder: string };
}

/** Train this many references in all, however long it takes. */
export interface Deeper {
  references: number;
  /** One that the user has agreed to. It is used, and remembered, unless the settings have their own. */
  recipe?: Recipe;
}

export type ExportFormat = 'html' | 'html-with-records' | 'json' | 'csv' | 'sacroml' | 'pdf';

export interface ExportRequest {
  /** The stored report's folder. */
  folder: string;
  format: ExportFormat;
  destination: string;
}

export interface ExplainRequest extends Powers {
  /** The stored report's folder. */
  folder: string;
  /** The folder to which the report's paths are relative. */
  project: string;
  key: ExplanationKey;
}

export interface Progress {
  stage: string;
  /** Of the whole job, from 0 to 1. */
  fraction: number;
}

export interface Question {
  /** The setting that the answer fills. */
  setting: keyof Settings;
  title: string;
  /** `file` also takes a file that is not listed; `many` takes several options. */
  kind: 'one' | 'many' | 'file';
  options: { value: string; label: string; description?: string }[];
}

export interface Findings {
  report: Report;
  /** Null where the records are left out or lost. */
  exposed: ExposedRecords | null;
  /** The absolute path to which the report's paths are relative. */
  project: string;
}
