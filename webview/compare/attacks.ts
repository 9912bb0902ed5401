import type { Change, ComparedAttack, Comparison } from '../../server/protocol/comparison';
import type { Strength } from '../../server/protocol/report';
import { element, setChildren, type Child } from '../dom';
import { badge, type Badge } from '../parts/badge';
import type { Section } from '../parts/section';
import { shortlist } from '../parts/shortlist';
import { missingValue, plainTable } from '../parts/table';
import { estimateCell } from './parts';

const FIRST_ATTACKS = 6;

const BADGES: Record<Change, Badge> = {
  safer: { tone: 'low', label: 'Finds less' },
  riskier: { tone: 'high', label: 'Finds more' },
  same: { tone: 'neutral', label: 'Within chance' },
  unclear: { tone: 'inconclusive', label: 'Cannot tell' },
};

export function attacksSection({ attacks, noun }: Comparison): Section | null {
  if (attacks.length === 0) return null;
  const figures = ['Singled out before', 'Singled out after', 'AUC before', 'AUC after'];
  const columns = [{ label: 'Attack' }, { label: 'Change' }, ...figures.map((label) => ({ label, numeric: true }))];
  // What is still wrong must not hide below the fold.
  const ordered = attacks.toSorted((a, b) => Number(isWorrying(b)) - Number(isWorrying(a)));
  const table = element('div');
  const draw = (shown: number): void =>
    setChildren(table, plainTable('Attacks before and after', columns, ordered.slice(0, shown).map(row)));
  return {
    id: 'attacks',
    link: 'Attacks',
    title: 'The attacks side by side',
    introduction:
      `“Singled out” is the share of training ${noun}s found while wrongly accusing 1% of the others, so guessing gives 1%. ` +
      'For AUC it gives 0.5. A change counts only when the two intervals do not meet.',
    body: element(
      'div',
      { class: 'card compared-attacks', 'data-testid': 'compared-attacks' },
      table,
      shortlist({ key: 'attacks', total: attacks.length, first: FIRST_ATTACKS, nouns: 'attacks', draw }),
    ),
  };
}

function isWorrying({ after, change }: ComparedAttack): boolean {
  return change === 'riskier' || (after !== null && after.level !== 'none');
}

function row({ title, change, before, after }: ComparedAttack): Child[] {
  const both = (cell: (strength: Strength) => Child): Child[] =>
    [before, after].map((strength) => (strength ? cell(strength) : missingValue('not run')));
  return [
    title,
    badge(BADGES[change]),
    ...both(({ tprAt1PctFpr }) => estimateCell(tprAt1PctFpr, 'percent')),
    ...both(({ auc }) => estimateCell(auc, 'decimal')),
  ];
}
