import type { StoredText } from '../../../data/texts';
import { InputError } from '../../../protocol/errors';
import { count, quoted } from '../../../protocol/wording';
import { quantileGroups } from '../../../stats/summaries';
import type { Grouping } from '../../findings/groupings';

/** Quarters by length. Where many texts are equally long, there are fewer. */
export function byLength(lengths: number[]): Grouping[] {
  const { groups } = quantileGroups(Float64Array.from(lengths), 4);
  const names = [0, 1, 2, 3].map((group) => {
    const own = Float64Array.from(lengths.filter((_, record) => groups[record] === group)).sort();
    return `${[...new Set([own[0], own[own.length - 1]])].map(count).join(' to ')} tokens`;
  });
  return new Set(groups).size > 1 ? [{ by: 'Length', names, groups }] : [];
}

export function byColumn(texts: StoredText[], column: string): Grouping {
  if (!texts.some(({ cells }) => cells && column in cells)) {
    const others = Object.keys(texts[0].cells ?? {});
    const remedy = `Remove it from "slices"${others.length > 0 ? `, or choose from ${quoted(others)}` : ''}.`;
    throw new InputError(texts[0].file, `It has no column "${column}" to slice by.`, remedy);
  }
  const values = texts.map(({ cells }) => String(cells?.[column] ?? '').trim() || 'missing');
  const names = [...new Set(values)].sort();
  const indexOf = new Map(names.map((name, index) => [name, index]));
  return { by: column, names, groups: Int32Array.from(values, (value) => indexOf.get(value) ?? -1) };
}
