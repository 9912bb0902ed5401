import type { PageContent } from '../../server/protocol/page';
import type { CheckResult, Gallery } from '../../server/protocol/report';
import { element, type Child } from '../dom';
import { editor } from '../editor';
import { drawEvidence } from '../evidence/draw';
import { drawGallery } from '../gallery/draw';
import { banner } from '../parts/banner';
import { findingList, findingRow, type Outcomes } from '../parts/finding';
import type { Section } from '../parts/section';

const OUTCOMES: Outcomes = { clear: { tone: 'neutral', label: 'Not proved' }, unanswered: 'Not run' };
/** A check that scored an attack is judged by those scores, so its own finding clears nothing. */
const MEASURED: Outcomes = { ...OUTCOMES, clear: { tone: 'neutral', symbol: 'dot', label: 'Measured' } };

export function reconstructionsSection({ report, exposed }: PageContent): Section | null {
  const galleriesOf = ({ id }: CheckResult): Gallery[] => exposed?.galleries?.[id] ?? [];
  const checks = report.checks.filter(({ id, status }) => status === 'done' && id.startsWith('reconstruction.'));
  if (checks.length === 0) return null;
  const isWithheld = !exposed && checks.some(({ finding }) => finding?.flagged);
  return {
    id: 'reconstructions',
    link: 'Reconstructions',
    title: 'Reconstructions',
    introduction:
      'Training records beside what an attacker gets back. A reconstruction counts only as far as it beats the baseline, ' +
      'which shows how close one comes without the leak.',
    body: [
      checks.map((check) => drawFinding(check, galleriesOf(check))),
      isWithheld && picturesLeftOut('The reconstructions'),
    ],
  };
}

export function drawFinding(check: CheckResult, galleries: Gallery[]): Child {
  const row = findingRow(
    check,
    check.details?.attack ? MEASURED : OUTCOMES,
    check.apart ? 'Another threat than releasing the model: no part of the verdict.' : undefined,
  );
  row.append(element('p', { class: 'lead' }, element('strong', {}, 'The attacker holds: '), check.threat));
  return [
    findingList(row),
    galleries.map((gallery, at) => drawGallery(gallery, `${check.id}:${at}`)),
    drawEvidence(check.evidence ?? [], `${check.id}:shown`),
  ];
}

export function picturesLeftOut(subject: string): HTMLElement {
  return banner(
    { tone: 'neutral', symbol: 'lock', title: `${subject} are left out of this report.` },
    editor
      ? 'Audit again to see them.'
      : [
          'They are personal data. To see them, export the report with its records, or audit with ',
          element('code', {}, '--include-records'),
          '.',
        ],
  );
}
