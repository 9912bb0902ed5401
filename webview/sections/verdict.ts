import type { Remedy } from '../../server/protocol/protection';
import type { Verdict } from '../../server/protocol/report';
import { RISK_TITLES } from '../../server/protocol/wording';
import { element } from '../dom';
import { bulletList } from '../parts/facts';
import { icon } from '../parts/icon';
import { remedyList } from './remedies';

export function verdictCard(
  { risk, provisional, headline, reasons, advice }: Verdict,
  remedies: Remedy[] = [],
): HTMLElement {
  return element(
    'section',
    {
      class: 'verdict card',
      'aria-label': 'Verdict',
      'data-testid': 'verdict',
      'data-tone': risk,
      'data-risk': risk,
      'data-provisional': String(provisional),
    },
    element(
      'div',
      { class: 'verdict-head' },
      element('span', { class: 'verdict-icon' }, icon(risk)),
      element('h2', {}, RISK_TITLES[risk], provisional && [' ', element('span', { class: 'tag' }, 'Provisional')]),
      element('p', { class: 'headline' }, headline),
      provisional &&
        element('p', { class: 'caveat' }, 'Not final: the slower checks have not finished, and may find more.'),
    ),
    element(
      'div',
      { class: 'verdict-body' },
      reasons.length > 0 && element('div', {}, element('h3', {}, 'Why'), bulletList(reasons)),
      advice.length > 0 && element('div', {}, element('h3', {}, 'What to do next'), steps(advice)),
    ),
    remedies.length > 0 && remedyList(remedies),
  );
}

export function verdictTitle({ risk, provisional }: Verdict): string {
  return provisional ? `${RISK_TITLES[risk]}, provisional` : RISK_TITLES[risk];
}

function steps(advice: string[]): HTMLElement {
  return element(
    'ol',
    { class: 'steps' },
    advice.map((step) => element('li', {}, step)),
  );
}
