import type { Evidence } from '../../../protocol/evidence';
import type { Gallery } from '../../../protocol/report';
import { count, percent } from '../../../protocol/wording';
import { rateEstimate } from '../../../stats/rates';
import type { Row } from './annealer';
import type { Census } from './census';
import type { Headings } from './clues';
import { TOLERANCE, type Ruler } from './distance';
import type { Score } from './score';

const [MOST_EXAMPLES, MOST_COLUMNS] = [12, 60];

export interface Example {
  label: string;
  original?: Float32Array;
  reconstruction: Float32Array;
  baseline?: Float32Array;
}

/** The first training records, not the best rebuilt. */
export function scoredExamples({ places, rebuilt, baseline }: Score, train: Float32Array[]): Example[] {
  const random = new Map(baseline.pairs.map(([record, row]) => [record, baseline.rows[row]]));
  return rebuilt.pairs
    .toSorted(([a], [b]) => a - b)
    .slice(0, MOST_EXAMPLES)
    .map(([record, row]) => ({
      label: `Row ${count(places[record] + 1)}`,
      original: train[places[record]],
      reconstruction: rebuilt.rows[row],
      baseline: random.get(record),
    }));
}

/** Quick enough for a preview: each record beside the row nearest to it. */
export function unscoredExamples(rows: Row[], ruler: Ruler, train?: Float32Array[]): Example[] {
  if (!train)
    return rows.slice(0, MOST_EXAMPLES).map(({ cells }, at) => ({ label: `Rebuilt ${at + 1}`, reconstruction: cells }));
  return train.slice(0, MOST_EXAMPLES).map((original, at) => {
    const distances = rows.map(({ cells }) => ruler.distance(original, cells));
    const { cells } = rows[distances.indexOf(distances.reduce((a, b) => Math.min(a, b)))];
    return { label: `Row ${at + 1}`, original, reconstruction: cells };
  });
}

export function galleryOf(examples: Example[], columns: string[], ruler: Ruler, caption: string): Gallery {
  const shown = (cells: Float32Array, original?: Float32Array) => {
    const first = [...cells.subarray(0, MOST_COLUMNS)];
    return {
      cells: first.map(textOf),
      ...(original && { matches: first.map((cell, at) => ruler.agrees(at, cell, original[at])) }),
    };
  };
  const cut = columns.length > MOST_COLUMNS ? ` The first ${MOST_COLUMNS} of ${count(columns.length)} are shown.` : '';
  return {
    kind: 'rows',
    title: 'Rows rebuilt from the forest',
    caption: caption + cut,
    names: { original: 'Training record', reconstruction: 'Rebuilt', baseline: 'Best of the random rows' },
    columns: columns.slice(0, MOST_COLUMNS),
    items: examples.map(({ label, original, reconstruction, baseline }) => ({
      label,
      ...(original && { original: shown(original) }),
      reconstruction: shown(reconstruction, original),
      ...(baseline && { baseline: shown(baseline, original) }),
    })),
  };
}

/** A header, then every row. */
export function tableOf(rows: Row[], { columns, label, classes }: Headings): string[][] {
  return [
    [...columns, ...(classes ? [label] : [])],
    ...rows.map((row) => [...Array.from(row.cells, textOf), ...(classes ? [classes[row.label]] : [])]),
  ];
}

const BOOTSTRAPS: Record<Census['bootstrap'], string> = {
  none: 'Every tree saw every row.',
  replayed: "Which rows each tree drew was replayed from the trees' seeds.",
  unknown: 'Which rows each tree drew was taken as unknown.',
};
const WEIGHTS: Record<Census['weights'], string> = {
  none: '',
  class: ' The class weights were worked out from the counts and undone.',
  sample: ' Weights hide the count of each class, so only the number of rows at each node was used.',
};

export function evidenceOf({ bootstrap, weights }: Census, score: Score): Evidence {
  const { rebuilt, baseline } = score;
  const isNear = score.near.isProved && !score.exact.isProved;
  const { members, coincidence, control } = isNear ? score.near : score.exact;
  const verb = isNear ? 'very close to' : 'matching';
  return {
    kind: 'figures',
    title: 'How well the rows were rebuilt',
    caption: BOOTSTRAPS[bootstrap] + WEIGHTS[weights],
    items: [
      {
        label: 'Error',
        value: rebuilt.error,
        format: 'decimal',
        baseline: baseline.error,
        note: `The share of wrong cells, with each record paired to one row. The baseline is for random rows.${rebuilt.isOptimal && baseline.isOptimal ? '' : ' So many rows are paired only roughly, which overstates both.'}`,
      },
      {
        label: 'Records rebuilt whole',
        value: rebuilt.exact,
        format: 'count',
        baseline: baseline.exact,
        note: `Of ${count(score.places.length)}. A measurement counts as right within ${percent(TOLERANCE)} of its column's range.`,
      },
      { label: `Training records ${verb} a rebuilt row`, value: rateEstimate(members), format: 'percent' },
      {
        label:
          control === 'held-out' ? `Held-out records ${verb} a rebuilt row` : `Training records ${verb} one another`,
        value: rateEstimate(coincidence),
        format: 'percent',
        note: 'What coincidence gives.',
      },
    ],
  };
}

function textOf(cell: number): string {
  return Number.isNaN(cell) ? '' : String(Number.isInteger(cell) ? cell : Number(cell.toPrecision(6)));
}
