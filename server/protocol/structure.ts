import type { CheckResult, Report } from './report';

export const STRUCTURE_IDS = {
  degreesOfFreedom: 'structure.degrees-of-freedom',
  kAnonymity: 'structure.k-anonymity',
  classDisclosure: 'structure.class-disclosure',
  smallGroups: 'structure.small-groups',
  generalisationGap: 'structure.generalisation-gap',
  unnecessaryRisk: 'structure.unnecessary-risk',
} as const;
export type StructureName = keyof typeof STRUCTURE_IDS;

/**
 * The metrics of each structural check. The three with `recordsFlagged` also have a column in records.csv, named by
 * their id and empty for held-out records: the size of the record's group for k-anonymity, and 1 or 0 for the others.
 */
export type StructureMetrics = {
  degreesOfFreedom: { parameters: number; records: number; residualDegreesOfFreedom: number; threshold: number };
  kAnonymity: { smallestGroup: number; groups: number; records: number; recordsFlagged: number; threshold: number };
  classDisclosure: { groupsFlagged: number; records: number; recordsFlagged: number };
  smallGroups: { groupsFlagged: number; records: number; recordsFlagged: number; threshold: number };
  /** The gap is held-out error minus training error; null for a regressor. */
  generalisationGap: { generalisationGap: number | null; ksStatistic: number; pValue: number };
  unnecessaryRisk: { trees: number; deepestTree: number };
};

export function isStructural({ id }: Pick<CheckResult, 'id'>): boolean {
  return id.startsWith('structure.');
}

/** Undefined where the check did not run, could not assess the model or does not apply to it. None is a pass. */
export function structuralResult<Name extends StructureName>(
  { checks }: Pick<Report, 'checks'>,
  name: Name,
): { flagged: boolean; summary: string; metrics: StructureMetrics[Name] } | undefined {
  const { finding, metrics } = checks.find(({ id }) => id === STRUCTURE_IDS[name]) ?? {};
  return finding && { flagged: finding.flagged, summary: finding.summary, metrics: metrics as StructureMetrics[Name] };
}
