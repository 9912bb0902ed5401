import type { ComparedFinding, ComparedRecords, Comparison } from '../../server/protocol/comparison';
import { element, type Child } from '../dom';
import { drawGallery } from '../gallery/draw';
import { badge, type Badge } from '../parts/badge';
import { banner } from '../parts/banner';
import type { Section } from '../parts/section';

export function findingsSection({ findings }: Comparison, records: ComparedRecords | null): Section | null {
  if (findings.length === 0) return null;
  const rebuilds = findings.filter(({ id }) => id.startsWith('reconstruction.')).length;
  const title =
    rebuilds === 0
      ? 'Other findings'
      : rebuilds < findings.length
        ? 'Reconstructions and other findings'
        : 'Reconstructions';
  return {
    id: 'findings',
    link: rebuilds > 0 ? 'Reconstructions' : 'Findings',
    title,
    body: [
      findings.map((finding) =>
        element(
          'div',
          { class: 'compared-finding', 'data-check': finding.id },
          element('h3', {}, finding.title, finding.apart && [' ', element('small', {}, 'No part of the verdict')]),
          element('div', { class: 'sides' }, sideOf(finding, 'before', records), sideOf(finding, 'after', records)),
        ),
      ),
      !records &&
        rebuilds > 0 &&
        banner(
          { tone: 'neutral', symbol: 'lock' },
          'Whatever was rebuilt is personal data, and is left out of this file.',
        ),
    ],
  };
}

function sideOf(finding: ComparedFinding, side: 'before' | 'after', records: ComparedRecords | null): Child {
  const result = finding[side];
  return element(
    'div',
    { class: 'finding-side' },
    element(
      'div',
      { class: 'card' },
      element('p', { class: 'side-name' }, element('small', {}, side), badge(badgeOf(result, finding.apart))),
      element('p', {}, result?.finding?.summary ?? result?.reason ?? 'This audit says nothing of it.'),
    ),
    records?.galleries[side][finding.id]?.map((gallery, at) => drawGallery(gallery, `${side}:${finding.id}:${at}`)),
  );
}

function badgeOf(result: ComparedFinding['before'], apart: boolean): Badge {
  if (!result?.finding) return { tone: 'inconclusive', label: result?.status === 'done' ? 'No answer' : 'Not run' };
  if (!result.finding.flagged) return { tone: 'neutral', label: 'Not flagged' };
  return { tone: apart ? 'medium' : 'high', label: result.finding.recovered ? 'Records recovered' : 'Flagged' };
}
