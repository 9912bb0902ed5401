import type { Curve, Estimate, NumberFormat } from './evidence';
import type { CheckResult, ExposedRecord, Gallery, Report, Strength, Verdict } from './report';
import { percent, type Noun } from './wording';

export const COMPARISON_FILES = { json: 'comparison.json', page: 'comparison.html' } as const;

/** What a comparison page shows. `records` is personal data: null unless it was asked for. */
export type Compared = { comparison: Comparison; records: ComparedRecords | null } | { trend: Trend };

/** Which reports a page compares. */
export interface ComparedReports {
  /** `pair` takes two stored reports' folders, before and after; `run` takes one for each checkpoint, in any order. */
  kind: 'pair' | 'run';
  folders: string[];
  /** Checkpoints of a run that have no report, by name. */
  missing?: string[];
}

export interface CompareRequest extends ComparedReports {
  /** Write the comparison to this file, and do not send it. */
  exportTo?: { destination: string; format: 'html' | 'html-with-records' | 'json' };
}

export interface Sides<Each> {
  before: Each;
  after: Each;
}

/** How well a model does its job, measured on the held-out records. */
export interface QualityMeasure {
  name: string;
  format: NumberFormat;
  higherIsBetter: boolean;
}

export function formatQuality(value: number, { format }: QualityMeasure): string {
  return format === 'percent' ? percent(value) : String(Number(value.toPrecision(3)));
}

/** One report, as far as comparisons need it. */
export interface Audited {
  /** The report's id. */
  id: string;
  /** The checkpoint's path. */
  model: string;
  createdAt: string;
  /** Such as "1,500 training and 1,500 held-out records". */
  audited: string;
  verdict: Verdict;
  quality: number | null;
  trainQuality: number | null;
  /** The highest that any attack reached. */
  tprAt1PctFpr: Estimate | null;
  auc: Estimate | null;
  attacks: number;
  references: number | null;
  protection?: Report['protection'];
}

/** `same` means that no difference stands out from chance; `unclear`, that the audits cannot settle it. */
export type Change = 'safer' | 'riskier' | 'same' | 'unclear';

export const CHANGE_TITLES: Record<Change, string> = {
  safer: 'Safer',
  riskier: 'More exposed',
  same: 'No clear change',
  unclear: 'Cannot tell',
};

/** The contents of comparison.json for two reports. It holds no records. */
export interface Comparison extends Sides<Audited> {
  schemaVersion: 1;
  kind: 'pair';
  change: Change;
  /** What was gained. */
  headline: string;
  /** What it cost. */
  cost: string;
  /** What the second audit says of records that it treats as forgotten, and so leaves out of its figures. */
  forgotten: string[];
  /** Each way in which the two audits are not like for like. */
  warnings: string[];
  noun: Noun;
  /** Null where the two models do different jobs. */
  measure: QualityMeasure | null;
  policy: Report['policy'];
  attacks: ComparedAttack[];
  /** The ROC of each side's best attack. */
  curve: Curve | null;
  /** The checks that conclude something without scoring an attack, such as reconstructions. */
  findings: ComparedFinding[];
  moves: Moves | { reason: string };
}

export interface ComparedAttack extends Sides<Strength | null> {
  id: string;
  title: string;
  change: Change;
}

export interface ComparedFinding extends Sides<Pick<CheckResult, 'status' | 'finding' | 'reason'> | null> {
  id: string;
  title: string;
  apart: boolean;
}

export const MOVES = ['safer', 'moreExposed', 'stillExposed'] as const;
export type Move = (typeof MOVES)[number];

/** How the training records that both audits scored have fared. */
export interface Moves extends Record<Move, Tally> {
  matched: number;
  /** Scored by one audit only: sampled out, or forgotten. They count as neither safer nor more exposed. */
  unmatched: Sides<number>;
  /** The titles of the attacks that rank them. */
  rankedBy: Sides<string>;
}

export interface Tally {
  count: number;
  /** As many of them as held-out records, which cannot leak, would give. */
  byChance: number;
  beyondChance: boolean;
}

/** Each side is the share of held-out records that look less suspect than this one. */
export interface MovedRecord extends Sides<number>, Pick<ExposedRecord, 'picture'> {
  /** Such as "Row 12". */
  name: string;
  label: string;
}

export interface ComparedRecords extends Record<Move, MovedRecord[]> {
  /** By the id of the check that made them. */
  galleries: Sides<Record<string, Gallery[]>>;
}

/** The contents of comparison.json for a run's checkpoints. It holds no records. */
export interface Trend {
  schemaVersion: 1;
  kind: 'run';
  headline: string;
  advice: string[];
  warnings: string[];
  noun: Noun;
  measure: QualityMeasure | null;
  policy: Report['policy'];
  /** `Checkpoint` where the names do not say what they count. */
  axis: 'Epoch' | 'Step' | 'Checkpoint';
  points: TrendPoint[];
  /** The id of the report on the checkpoint to keep, if one can be advised. */
  suggested: string | null;
}

export interface TrendPoint extends Audited {
  /** Null for a name with no number among numbered ones. */
  epoch: number | null;
  /** Its audit was weaker than one that found a leak in this run, or used other data. */
  doubtful: boolean;
}
