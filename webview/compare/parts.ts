import type { Audited } from '../../server/protocol/comparison';
import type { Estimate, NumberFormat } from '../../server/protocol/evidence';
import { element, type Child } from '../dom';
import { editor } from '../editor';
import { bulletList } from '../parts/facts';
import { icon, type IconName, type Tone } from '../parts/icon';
import { estimateText, missingValue } from '../parts/table';

export interface ComparisonPage {
  title: Child;
  lead: string;
  body: Child;
}

interface Conclusion {
  tone: Tone;
  symbol?: IconName;
  title: string;
  sentence: string;
  change?: string;
  warnings: string[];
  more?: Child;
}

/** The warnings are inside the card, so that the conclusion is never read without them. */
export function conclusionCard({ tone, symbol, title, sentence, change, warnings, more }: Conclusion): HTMLElement {
  return element(
    'section',
    {
      class: 'verdict card',
      'aria-label': 'Conclusion',
      'data-testid': 'conclusion',
      'data-tone': tone,
      'data-change': change,
    },
    element(
      'div',
      { class: 'verdict-head' },
      element('span', { class: 'verdict-icon' }, icon(symbol ?? tone)),
      element('h2', {}, title),
      element('p', { class: 'headline' }, sentence),
    ),
    warnings.length > 0 &&
      element(
        'div',
        { class: 'unlike', 'data-tone': 'medium', 'data-testid': 'unlike' },
        element('h3', {}, icon('medium'), 'These audits are not like for like'),
        bulletList(warnings),
        element('p', { class: 'lead' }, 'For a fair comparison, audit again with the same data and settings.'),
      ),
    more,
  );
}

export function chartCard(title: string, caption: string, chart: Child): HTMLElement {
  return element(
    'figure',
    { class: 'evidence card', 'data-evidence': 'curve' },
    element('figcaption', {}, element('h3', {}, title), element('p', { class: 'lead' }, caption)),
    chart,
  );
}

/** Plain text in an exported file, which has no report to open. */
export function reportLink({ id, model }: Audited): HTMLElement {
  if (!editor) return element('span', { class: 'report-link' }, model);
  const button = element(
    'button',
    { type: 'button', class: 'link-button report-link', title: 'Open its report' },
    model,
  );
  button.addEventListener('click', () => editor?.postMessage({ type: 'openCompared', id }));
  return button;
}

export function estimateCell(estimate: Estimate | null, format: NumberFormat): HTMLElement {
  return estimate ? estimateText(estimate, format) : missingValue();
}
