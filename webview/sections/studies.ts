// The sections that only audits of text and speech have.
import type { PageContent } from '../../server/protocol/page';
import { nounOf } from '../../server/protocol/wording';
import { drawGallery } from '../gallery/draw';
import type { Section } from '../parts/section';
import { drawFinding } from './reconstructions';
import { recordsLeftOut } from './records';
import { inconclusiveWarning } from './setup';

export function rankedSection({ report, exposed }: PageContent): Section | null {
  const noun = nounOf(report.model.task);
  if (noun === 'record' || report.attacks.length === 0 || (exposed && !exposed.ranked)) return null;
  const ranking = exposed ? `, ranked by the attack “${exposed.rankedBy}”` : '';
  return {
    id: 'records',
    link: noun === 'text' ? 'Texts' : 'Speakers',
    title: `The most exposed ${noun}s`,
    introduction:
      `The training ${noun}s that are easiest to single out${ranking}. ` +
      (report.verdict.risk === 'low'
        ? 'No clear leak was found, so a place in this list may be luck.'
        : 'One that is not listed may be exposed too.'),
    body: exposed?.ranked
      ? [inconclusiveWarning(report), exposed.ranked.map((gallery, at) => drawGallery(gallery, `ranked:${at}`))]
      : recordsLeftOut(report),
  };
}

/** One for each check that has more to say than its scores. */
export function findingSections({ report, exposed }: PageContent, flagged: boolean): Section[] {
  if (nounOf(report.model.task) === 'record') return [];
  return report.checks
    .filter(({ finding }) => finding?.flagged === flagged)
    .map((check) => ({
      id: check.id.replaceAll('.', '-'),
      link: check.title,
      title: check.title,
      body: [
        drawFinding(check, exposed?.galleries?.[check.id] ?? []),
        !exposed && flagged && check.id.startsWith('text.') && recordsLeftOut(report),
      ],
    }));
}
