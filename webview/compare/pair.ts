import {
  CHANGE_TITLES,
  formatQuality,
  type Change,
  type ComparedRecords,
  type Comparison,
} from '../../server/protocol/comparison';
import { capitalised, count, percent, RISK_TITLES } from '../../server/protocol/wording';
import { element, type Child } from '../dom';
import { editor } from '../editor';
import { drawEvidence } from '../evidence/draw';
import { formatDate } from '../format';
import { banner } from '../parts/banner';
import { bulletList } from '../parts/facts';
import { icon, type Tone } from '../parts/icon';
import { drawSection, sectionLinks, type Section } from '../parts/section';
import { attacksSection } from './attacks';
import { defenceCard } from './defence';
import { findingsSection } from './findings';
import { movesSection } from './moves';
import { conclusionCard, reportLink, type ComparisonPage } from './parts';
import { tradeOffChart } from './trade-off';

export function pairPage({
  comparison,
  records,
}: {
  comparison: Comparison;
  records: ComparedRecords | null;
}): ComparisonPage {
  const { before, after, change, headline, cost, warnings, forgotten } = comparison;
  const sections = [
    tradeOffSection(comparison),
    attacksSection(comparison),
    movesSection(comparison, records),
    findingsSection(comparison, records),
  ].filter((section) => section !== null);
  const isPartGain = change === 'safer' && after.verdict.risk !== 'low';
  return {
    title: [before.model, element('span', { class: 'folder' }, ' → '), after.model],
    lead: before.audited === after.audited ? after.audited : `${before.audited}, then ${after.audited}`,
    body: [
      records &&
        !editor &&
        banner(
          { tone: 'medium', symbol: 'lock', title: 'This file holds real training records.' },
          'Share it only with people who may see the training data.',
        ),
      conclusionCard({
        // Green is kept for a model that may be released.
        tone: isPartGain ? 'medium' : TONES[change],
        title: isPartGain ? 'Safer, but it still leaks' : CHANGE_TITLES[change],
        sentence: `${headline} ${cost}`,
        change,
        warnings,
        more:
          forgotten.length > 0 &&
          element(
            'div',
            { class: 'verdict-body' },
            element('div', {}, element('h3', {}, 'The forgotten records'), bulletList(forgotten)),
          ),
      }),
      element('div', { class: 'sides' }, sideCard(comparison, 'before'), sideCard(comparison, 'after')),
      defenceCard(before),
      defenceCard(after),
      sections.length > 1 && sectionLinks(sections),
      sections.map(drawSection),
    ],
  };
}

const TONES: Record<Change, Tone> = { safer: 'low', riskier: 'high', same: 'neutral', unclear: 'inconclusive' };

function sideCard(comparison: Comparison, side: 'before' | 'after'): HTMLElement {
  const { measure, noun } = comparison;
  const audited = comparison[side];
  const { verdict, tprAt1PctFpr, auc, quality, attacks, references, createdAt } = audited;
  const figure = (label: string, value: string | false | null): Child =>
    value && element('div', {}, element('dt', {}, label), element('dd', {}, value));
  const effort = [`Attacks: ${count(attacks)}`, references !== null && `Reference models: ${count(references)}`];
  return element(
    'section',
    {
      class: 'side verdict card',
      'aria-label': capitalised(side),
      'data-testid': side,
      'data-tone': verdict.risk,
      'data-risk': verdict.risk,
    },
    element(
      'div',
      { class: 'side-head' },
      element('p', { class: 'side-name' }, element('small', {}, side), reportLink(audited)),
      element('h2', {}, icon(verdict.risk), RISK_TITLES[verdict.risk]),
      element('p', {}, verdict.headline),
    ),
    element(
      'dl',
      { class: 'side-figures' },
      figure(`Training ${noun}s singled out`, tprAt1PctFpr && percent(tprAt1PctFpr.value)),
      figure('Separation (AUC)', auc && auc.value.toFixed(3)),
      measure && figure(`Held-out ${measure.name}`, quality !== null && formatQuality(quality, measure)),
    ),
    element('small', { class: 'card-foot' }, [formatDate(createdAt), ...effort].filter(Boolean).join(' · ')),
  );
}

function tradeOffSection(comparison: Comparison): Section | null {
  const [tradeOff, curves] = [
    tradeOffChart(comparison),
    drawEvidence(comparison.curve ? [comparison.curve] : [], 'compared'),
  ];
  if (!tradeOff && !curves) return null;
  const grid = curves ?? element('div', { class: 'evidence-grid' });
  if (tradeOff) grid.prepend(tradeOff);
  return { id: 'trade-off', link: 'Trade-off', title: 'What was gained, and what it cost', body: grid };
}
