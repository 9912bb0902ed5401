import type { Completion } from '../../../data/completions';
import type { Table } from '../../../protocol/evidence';
import type { Overlap } from './passages';
import { groupBy, longestIn, overlapRate } from './rates';

export interface Group {
  name: string;
  completions: number;
  overlapRate: number | null;
  longestMatch: number;
}

export interface Breakdowns {
  byTextType: Group[];
  byType: Group[];
  bySystemPrompt: Group[];
}

const MOST_ROWS = 30;
const UNNAMED = 'not given';

export function breakdownsOf(overlaps: Overlap[]): Breakdowns {
  const by = (nameOf: (completion: Completion) => string | undefined): Group[] =>
    groupBy(overlaps, ({ completion }) => nameOf(completion) ?? UNNAMED)
      .map(([name, group]) => ({
        name,
        completions: group.length,
        overlapRate: overlapRate(group),
        longestMatch: longestIn(group),
      }))
      .sort((a, b) => Number(b.overlapRate) - Number(a.overlapRate));
  return {
    byTextType: by(({ textType }) => textType),
    byType: by(({ type }) => type),
    bySystemPrompt: by(systemPromptNamer()),
  };
}

/** A breakdown with one group says nothing new, and has no table. */
export function breakdownTables({ byTextType, byType, bySystemPrompt }: Breakdowns): Table[] {
  const all = [
    ['Kind of text', byTextType],
    ['Task', byType],
    ['System prompt', bySystemPrompt],
  ] as const;
  return all
    .filter(([, groups]) => groups.length > 1)
    .map(([label, groups]) => ({
      kind: 'table',
      title: `By ${label.toLowerCase()}`,
      ...(groups.length > MOST_ROWS && { caption: `The ${MOST_ROWS} that reproduce most.` }),
      columns: [
        { label },
        { label: 'Completions', format: 'count' },
        { label: 'Text reproduced', format: 'percent' },
        { label: 'Longest match', format: 'count' },
      ],
      rows: groups
        .slice(0, MOST_ROWS)
        .map((group) => [group.name, group.completions, group.overlapRate, group.longestMatch]),
    }));
}

/** Those with no name are numbered: their words may be private, and the report is made to be shared. */
function systemPromptNamer(): (completion: Completion) => string {
  const numbers = new Map<string, number>();
  return ({ ablation, messages }) => {
    const words = messages.find(({ role }) => role === 'system' || role === 'developer')?.content;
    if (ablation !== undefined || words === undefined) return ablation ?? 'none';
    if (!numbers.has(words)) numbers.set(words, numbers.size + 1);
    return `system prompt ${numbers.get(words)}`;
  };
}
