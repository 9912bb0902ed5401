import type { Evidence } from './evidence';

/** A report that SACRO-ML wrote, ready to draw. It holds no records, no Telltale verdict and no intervals. */
export interface ImportedReport {
  /** The file's name, with its folder's. */
  name: string;
  /** The kinds of model attacked, such as RandomForestClassifier. */
  models: string[];
  advice: ReleaseAdvice;
  /** What could not be read, or had to be assumed. */
  notes: string[];
  runs: ImportedRun[];
}

/** What SACRO-ML's release rules say of the results. */
export interface ReleaseAdvice {
  reject: string[];
  against: string[];
  inFavour: string[];
  /** What the file flags and those rules take no account of. */
  unweighed: string[];
}

/** One run of one attack. */
export interface ImportedRun {
  title: string;
  introduction: string;
  /** Why it has no results, or why they may mislead. */
  warnings: string[];
  evidence: Evidence[];
  folds: { title: string; facts: [name: string, value: string][] }[];
}

/** The start of a file is enough to tell, so that a large file of another kind need not be read. */
export function looksLikeSacromlReport(start: string): boolean {
  return /"log_id"\s*:/.test(start) && /"(?:metadata|attack_experiment_logger)"\s*:/.test(start);
}
