import type { Ask } from '../protocol/ask';
import type { Permit } from '../protocol/permission';
import type { Gallery } from '../protocol/report';
import type { AuditRequest, Findings, Progress } from '../protocol/worker';
import type { Project } from './project/project';
import type { Outcome } from './run-check';

/** Audits one kind of target, and stores nothing. */
export type Examination = (request: AuditRequest, project: Project, listener: AuditListener) => Promise<Results>;

export interface AuditListener {
  ask: Ask;
  permit: Permit;
  /** The token that the editor's secret storage holds for an origin. */
  token?(origin: string): Promise<string | undefined>;
  /** Told how long an opt-in check will take. Left out, it goes ahead. */
  confirm?(estimate: string): Promise<boolean>;
  /** Shows a reconstruction as it converges. */
  preview?(gallery: Gallery): Promise<void>;
  progress(progress: Progress): void;
  /** The audit waits for this, so that the report is on its way before the slow checks block the thread. */
  provisional(findings: Findings): void | Promise<void>;
}

export interface Results extends Pick<Findings, 'report' | 'exposed'> {
  /** The text of records.csv. */
  scores: string | Iterable<string>;
  outcomes: Outcome[];
}
