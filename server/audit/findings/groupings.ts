import { isMissing } from '../../data/cells';
import { fieldNamed, readNumbers, type Field } from '../../data/field';
import { labelKey, sortLabels } from '../../models/classes';
import { InputError } from '../../protocol/errors';
import { quoted } from '../../protocol/wording';
import { quantileGroups } from '../../stats/summaries';
import type { RecordSet } from '../target/record-sets';
import { joined, type Target } from '../target/target';

/** One way of dividing the audited records. */
export interface Grouping {
  by: string;
  names: string[];
  /** For each record, an index into `names`; -1 for none. */
  groups: Int32Array;
  /** The groups come from the model's answers, and not from the records themselves. */
  byOutput?: boolean;
}

export const BY_LOSS = 'Loss decile';
/** A numeric column with more values than this is cut into quarters. */
const MOST_NUMERIC_GROUPS = 12;

export function groupingsOf(target: Target, columns: string[]): Grouping[] {
  const { predictions, key } = target;
  const tenth = (at: number): string =>
    `Tenth ${at + 1}${at === 0 ? ' (smallest errors)' : at === 9 ? ' (largest errors)' : ''}`;
  const byLoss: Grouping = {
    by: BY_LOSS,
    byOutput: true,
    names: Array.from({ length: 10 }, (_, at) => tenth(at)),
    groups: quantileGroups(
      predictions.confidence.map((value) => -value),
      10,
    ).groups,
  };
  const chosen = columns.map((column) => byColumn(target, column));
  if (predictions.task === 'regression') return [...chosen, byLoss];
  const { labels, predicted } = predictions;
  return [
    ...chosen,
    { by: 'Class', names: key.classes, groups: labels },
    {
      by: 'Prediction',
      byOutput: true,
      names: ['Right', 'Wrong'],
      groups: labels.map((label, at) => Number(label !== predicted[at])),
    },
    byLoss,
  ];
}

export function sliceField({ fields, labels, files }: RecordSet, column: string): Field {
  const singles = [...fields, ...labels].filter(({ size }) => size === 1);
  const field = fieldNamed(singles, column);
  if (field) return field;
  const remedy = `Remove it from "slices", or choose from ${quoted(singles.map(({ name }) => name))}.`;
  throw new InputError(files[0], `It has no column "${column}" to slice by.`, remedy);
}

function byColumn({ train, test }: Target, column: string): Grouping {
  const [inTrain, inTest] = [sliceField(train, column), sliceField(test, column)];
  const name = (cell: string): string => (isMissing(cell) ? 'missing' : labelKey(cell));
  const cells = [
    ...Array.from(train.rows, (row) => name(inTrain.text(row))),
    ...Array.from(test.rows, (row) => name(inTest.text(row))),
  ];
  const names = sortLabels([...new Set(cells)]);
  if (names.length <= MOST_NUMERIC_GROUPS || !inTrain.isNumeric() || !inTest.isNumeric()) {
    const indexOf = new Map(names.map((cell, index) => [cell, index]));
    return { by: inTrain.name, names, groups: Int32Array.from(cells, (cell) => indexOf.get(cell) ?? -1) };
  }
  const values = joined(readNumbers([inTrain], train.rows), readNumbers([inTest], test.rows));
  const { groups, cuts } = quantileGroups(values, 4);
  const [first, second, third] = cuts.map((cut) => Number(cut.toPrecision(4)));
  return {
    by: inTrain.name,
    names: [`up to ${first}`, `${first} to ${second}`, `${second} to ${third}`, `over ${third}`, 'missing'],
    groups: groups.map((group) => (group < 0 ? 4 : group)),
  };
}
