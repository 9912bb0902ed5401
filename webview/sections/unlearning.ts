import type { PageContent } from '../../server/protocol/page';
import type { CheckResult } from '../../server/protocol/report';
import type { Child } from '../dom';
import { drawEvidence } from '../evidence/draw';
import { drawGallery } from '../gallery/draw';
import { findingList, findingRow, type Outcomes } from '../parts/finding';
import type { Section } from '../parts/section';

const ATTACKED: Outcomes = { clear: { tone: 'neutral', label: 'No trace found' }, unanswered: 'Cannot tell' };
const SCORED: Outcomes = { clear: { tone: 'neutral', symbol: 'dot', label: 'Measured' }, unanswered: 'Not run' };

export function unlearningSection(content: PageContent): Section | null {
  const checks = content.report.checks.filter(({ id }) => id.startsWith('unlearning.'));
  if (checks.length === 0) return null;
  return {
    id: 'unlearning',
    link: 'Forgetting',
    title: 'Has it forgotten?',
    introduction:
      'A model has forgotten records when it treats them as a model that never saw them would: no better, and no worse. ' +
      'The rest of this report is about the retained records.',
    body: checks.map((check) => drawCheck(check, content)),
  };
}

function drawCheck(check: CheckResult, { report, exposed }: PageContent): Child {
  const { id, apart, evidence = [] } = check;
  const doubt = report.setup.find((result) => result.id === `setup.${id}`);
  const shown: CheckResult = doubt ? { ...check, status: 'skipped', reason: doubt.message } : check;
  const row = apart
    ? findingRow(shown, SCORED, 'Of the method, over many models: no part of the verdict.')
    : findingRow(shown, ATTACKED);
  return [
    findingList(row),
    // One to a row, because the tables are wide.
    evidence.map((item) => drawEvidence([item], `${id}:shown`)),
    exposed?.galleries?.[id]?.map((gallery, at) => drawGallery(gallery, `${id}:${at}`)),
  ];
}
