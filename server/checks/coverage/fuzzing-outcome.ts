import type { Evidence } from '../../protocol/evidence';
import type { Gallery } from '../../protocol/report';
import { capitalised, count, percent, plural } from '../../protocol/wording';
import type { CheckOutput } from '../check';
import type { Canvas } from '../reconstruction/pictures';
import { cellsOf, COVERAGE_COLUMNS } from './neurons';
import type { Answer, Counts, Found } from './search';
import type { Coverage } from './tally';

export interface Trial extends Found {
  coverage: Coverage;
}

export interface Fuzzing {
  canvas: Canvas;
  classes: string[];
  /** The originals, and what they reach by themselves. */
  images: number;
  start: Coverage;
  guided: Trial;
  unguided: Trial;
}

const MOST_SHOWN = 24;

const totalOf = ({ counts }: Trial, what: keyof Counts): number =>
  [...counts.values()].reduce((total, ofChange) => total + ofChange[what], 0);

const rateOf = (wrong: number, run: number): number | null => (run > 0 ? wrong / run : null);

export function fuzzingOutcome(fuzzing: Fuzzing): CheckOutput {
  const { images, start, guided, unguided } = fuzzing;
  const [mutants, wrong] = [totalOf(guided, 'run'), totalOf(guided, 'wrong')];
  const source = `${plural(mutants, 'slightly changed copy', 'slightly changed copies')} of ${plural(images, 'held-out image')} that it gets right`;
  const errors =
    wrong > 0
      ? `The model gets wrong ${count(wrong)} of ${source}; they come from ${count(guided.mistakes.length)} of those images.`
      : `The model gets wrong none of ${source}. Other changes may still mislead it.`;
  const reach = `The copies raise the range reached from ${percent(start.kmnc)} to ${percent(guided.coverage.kmnc)}, against ${percent(unguided.coverage.kmnc)} for copies made without guidance.`;
  const named = (prefix: string, { kmnc, nbc, snac }: Coverage) => ({
    [`${prefix}Kmnc`]: kmnc,
    [`${prefix}Nbc`]: nbc,
    [`${prefix}Snac`]: snac,
  });
  return {
    attacks: [],
    finding: { flagged: false, summary: `${errors} ${reach}` },
    metrics: {
      images,
      mutants,
      invalid: totalOf(guided, 'invalid'),
      wrong,
      errorRate: rateOf(wrong, mutants),
      imagesMisled: guided.mistakes.length,
      unguidedErrorRate: rateOf(totalOf(unguided, 'wrong'), totalOf(unguided, 'run')),
      ...named('start', start),
      ...named('guided', guided.coverage),
      ...named('unguided', unguided.coverage),
    },
    evidence: [changeTable(guided), gainTable(fuzzing)],
    details: { byChange: Object.fromEntries([...guided.counts].map(([{ id }, counts]) => [id, counts])) },
    galleries: wrong > 0 ? [galleryOf(fuzzing)] : [],
  };
}

function changeTable({ counts }: Trial): Evidence {
  return {
    kind: 'table',
    title: 'Mistakes by kind of change',
    caption:
      'A copy counts under its last change, before which the model was still right. It is discarded if 2% or more of its pixels ' +
      'were recoloured, and any by a fifth of the way from black to white. The search seeks out unusual images, so these are not everyday error rates.',
    columns: [
      { label: 'Change' },
      { label: 'Discarded', format: 'count' },
      { label: 'Tried', format: 'count' },
      { label: 'Wrong', format: 'count' },
      { label: 'Error rate', format: 'percent' },
    ],
    rows: [...counts].map(([{ title }, { invalid, run, wrong }]) => [title, invalid, run, wrong, rateOf(wrong, run)]),
  };
}

function gainTable({ start, guided, unguided }: Fuzzing): Evidence {
  const row = (title: string, trial: Trial) => [
    title,
    totalOf(trial, 'run'),
    totalOf(trial, 'wrong'),
    ...cellsOf(trial.coverage),
  ];
  return {
    kind: 'table',
    title: 'Coverage gained',
    caption:
      'The guided search builds on the copies that took neurons to new values. The unguided one makes the same kinds of change to copies chosen blindly.',
    columns: [
      { label: 'Images' },
      { label: 'Copies', format: 'count' },
      { label: 'Wrong', format: 'count' },
      ...COVERAGE_COLUMNS,
    ],
    rows: [
      ['The originals', 0, 0, ...cellsOf(start)],
      row('With unguided copies', unguided),
      row('With guided copies', guided),
    ],
  };
}

function galleryOf({ canvas, classes, guided }: Fuzzing): Gallery {
  const drawn = (pixels: Float32Array, { predicted, confidence }: Answer) => ({
    picture: canvas.picture(pixels),
    note: `Says ${classes[predicted] ?? predicted} (${percent(confidence)})`,
  });
  const shown = guided.mistakes
    .toSorted((a, b) => a.changes.length - b.changes.length || b.answer.confidence - a.answer.confidence)
    .slice(0, MOST_SHOWN);
  return {
    kind: 'pictures',
    title: 'Right before the change, wrong after it',
    caption: 'Those with the fewest changes come first. Judge by eye whether each still shows the same thing.',
    names: { original: 'Original', reconstruction: 'Changed', baseline: 'Difference' },
    items: shown.map(({ original, pixels, changes, answer }) => ({
      label: `Held-out row ${count(original.row + 1)}: ${capitalised([...new Set(changes.map(({ id }) => id))].join(', '))}`,
      original: drawn(original.pixels, original.answer),
      reconstruction: drawn(pixels, answer),
      baseline: { picture: canvas.picture(pixels.map((value, at) => Math.abs(value - original.pixels[at]))) },
    })),
  };
}
