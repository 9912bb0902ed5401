import type { PageContent } from '../../server/protocol/page';
import type { CheckResult } from '../../server/protocol/report';
import type { Child } from '../dom';
import { drawEvidence } from '../evidence/draw';
import { drawGallery } from '../gallery/draw';
import { findingList, findingRow, type Outcomes } from '../parts/finding';
import type { Section } from '../parts/section';
import { picturesLeftOut } from './reconstructions';

const OUTCOMES: Outcomes = { clear: { tone: 'neutral', symbol: 'dot', label: 'Measured' }, unanswered: 'Not run' };

export function coverageSection({ report, exposed }: PageContent): Section | null {
  const checks = report.checks.filter(({ id, status }) => status !== 'skipped' && id.startsWith('coverage.'));
  if (checks.length === 0) return null;
  const draw = (check: CheckResult): Child => [
    findingList(findingRow(check, OUTCOMES)),
    exposed?.galleries?.[check.id]?.map((gallery, at) => drawGallery(gallery, `${check.id}:${at}`)),
    !exposed && Boolean(check.metrics?.wrong) && picturesLeftOut('The changed images'),
    drawEvidence(check.evidence ?? [], `${check.id}:shown`),
  ];
  return {
    id: 'coverage',
    link: 'Coverage',
    title: 'How thoroughly was the model exercised?',
    introduction:
      'An audit sees only what the model does on the records that it is given. Coverage tells how much of the range of ' +
      "the model's inner values, its neurons, those records reach. It measures no leak, and has no part in the verdict.",
    body: checks.map(draw),
  };
}
