import type { CheckResult } from '../../server/protocol/report';
import { element, type Child } from '../dom';
import { badge, type Badge } from './badge';

/** What a check's answer is called, where it flags nothing and where it gives none. */
export interface Outcomes {
  clear: Badge;
  unanswered: string;
}

/** A check's conclusion: a heading, a badge, the finding or why there is none, and the remedy. */
export function findingRow(check: CheckResult, outcomes: Outcomes, subtitle?: string): HTMLElement {
  const { id, title, finding, reason } = check;
  return element(
    'li',
    { class: 'setup-row finding', 'data-check': id },
    element('div', {}, element('strong', {}, title), subtitle && [' ', element('small', {}, subtitle)]),
    badge(badgeOf(check, outcomes)),
    element('p', {}, finding?.summary ?? reason),
    finding?.remedy && element('p', { class: 'lead' }, element('strong', {}, 'Remedy: '), finding.remedy),
  );
}

export function findingList(rows: Child): HTMLElement {
  return element('ul', { class: 'card rows' }, rows);
}

function badgeOf({ status, finding, apart }: CheckResult, { clear, unanswered }: Outcomes): Badge {
  if (status === 'failed') return { tone: 'inconclusive', label: 'Failed to run' };
  if (!finding)
    return status === 'done'
      ? { tone: 'neutral', symbol: 'dot', label: 'Ran' }
      : { tone: 'inconclusive', label: unanswered };
  if (!finding.flagged) return clear;
  return { tone: apart ? 'medium' : 'high', label: finding.recovered ? 'Records recovered' : 'Flagged' };
}
