import type { PageContent } from '../../server/protocol/page';
import type { CheckResult } from '../../server/protocol/report';
import { element } from '../dom';
import { drawEvidence } from '../evidence/draw';
import { disclosure } from '../parts/disclosure';
import { findingList, findingRow, type Outcomes } from '../parts/finding';
import type { Section } from '../parts/section';

const OUTCOMES: Outcomes = { clear: { tone: 'neutral', label: 'No clear sign' }, unanswered: 'Not run' };

export function attributesSection({ report }: PageContent): Section | null {
  const checks = report.checks.filter(({ id }) => id.startsWith('attribute.'));
  if (!checks.some(({ status }) => status === 'done')) return null;
  return {
    id: 'attributes',
    link: 'Columns',
    title: 'Can a hidden column be guessed?',
    introduction:
      "Someone who knows the rest of a person's record can try each value and watch the model. " +
      'Only doing better on training records than on others is a leak. This has no part in the verdict.',
    body: findingList(checks.map(attributeRow)),
  };
}

function attributeRow(check: CheckResult): HTMLElement {
  const { id, evidence } = check;
  const row = findingRow(check, OUTCOMES);
  const fold = { key: `columns:${id}`, summary: 'Column by column', minor: true };
  if (evidence)
    row.append(
      element(
        'div',
        { class: 'finding-more' },
        disclosure(fold, () => drawEvidence(evidence, `columns:${id}`)),
      ),
    );
  return row;
}
