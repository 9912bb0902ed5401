import type { ExposedRecords } from '../../protocol/report';
import { explainExposed } from '../explain/in-audit';
import type { Basis } from '../report';
import type { Outcome } from '../run-check';
import type { Attack } from './measure';
import { exposedRecords } from './records';

/** The findings that hold personal data, and so stay out of report.json. */
export async function personalFindings(
  basis: Basis,
  _outcomes: Outcome[],
  attacks: Attack[],
  progress: (stage: string) => void,
): Promise<ExposedRecords | null> {
  const exposed = exposedRecords(basis.target, attacks, basis.references);
  if (exposed) {
    progress('Explaining the most exposed records');
    exposed.explaining = await explainExposed(basis, exposed.records, attacks);
  }
  return exposed;
}
