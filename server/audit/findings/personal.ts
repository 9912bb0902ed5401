import type { ExposedRecords, Gallery } from '../../protocol/report';
import { explainExposed } from '../explain/in-audit';
import type { Basis } from '../report';
import type { Outcome } from '../run-check';
import type { Attack } from './measure';
import { exposedRecords } from './records';

/** The findings that hold personal data, and so stay out of report.json. */
export async function personalFindings(
  basis: Basis,
  outcomes: Outcome[],
  attacks: Attack[],
  progress: (stage: string) => void,
): Promise<ExposedRecords | null> {
  const exposed = exposedSoFar(basis, outcomes, attacks);
  if (exposed && attacks.length > 0) {
    progress('Explaining the most exposed records');
    exposed.explaining = await explainExposed(basis, exposed.records, attacks);
  }
  return exposed;
}

/** The part that costs no further work. */
export function exposedSoFar(basis: Basis, outcomes: Outcome[], attacks: Attack[]): ExposedRecords | null {
  return withGalleries(exposedRecords(basis.target, attacks, basis.references), galleriesOf(outcomes));
}

export function galleriesOf(outcomes: Outcome[]): Record<string, Gallery[]> {
  return Object.fromEntries(
    outcomes.flatMap((outcome) =>
      outcome.status === 'done' && outcome.output.galleries?.length
        ? [[outcome.check.id, outcome.output.galleries]]
        : [],
    ),
  );
}

export function withGalleries(
  exposed: ExposedRecords | null,
  galleries: Record<string, Gallery[]>,
): ExposedRecords | null {
  return Object.keys(galleries).length === 0
    ? exposed
    : { rankedBy: '', columns: [], records: [], ...exposed, galleries };
}
