import { namesRows, readNumbers, type Source } from '../../data/field';
import { indices } from '../../stats/random';

/** A few training records, from which the helper takes an input's shape and on which it checks a conversion. */
export interface DataSample {
  fields: { name: string; shape: number[]; isNumeric: boolean; values?: (number | string)[] }[];
  /** They are image files, which training may have resized. */
  isResized: boolean;
}

const [MOST_RECORDS, MOST_VALUES] = [500, 500_000];

export function sampleOf({ fields }: Source, withValues: boolean): DataSample {
  const used = fields.filter((field, at) => at > 0 || !namesRows(field));
  const size = used.reduce((total, field) => total + field.size, 0);
  const available = Math.min(...used.map(({ records }) => records));
  const length = Math.min(available, MOST_RECORDS, Math.ceil(MOST_VALUES / size));
  const rows = indices(length).map((at) => Math.floor((at * available) / length));
  return {
    isResized: used.some(({ pictures }) => pictures),
    fields: used.map((field) => {
      const { name, shape, pictures } = field;
      const isNumeric = Boolean(pictures) || field.isNumeric();
      if (!withValues || pictures) return { name, shape, isNumeric };
      const values = isNumeric ? [...readNumbers([field], rows)] : Array.from(rows, (row) => field.text(row));
      return { name, shape, isNumeric, values };
    }),
  };
}
