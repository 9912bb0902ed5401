import type { Predictions } from '../../models/predictions';
import { Fingerprint } from '../../stats/fingerprint';
import { indices } from '../../stats/random';
import { rankDescending } from '../../stats/roc';
import { perSpecimen, type Specimen } from '../specimen';
import { trainingAnswers, valuesOf } from './answers';
import { woodlandOf } from './woodland';

/** Training records that the model treats alike. */
export interface Groups {
  /** The group of each record that the model was run on, in the order of the file. */
  ofRecord: Uint32Array;
  /** The rest are by group. */
  sizes: Uint32Array;
  /** Of the values in its answer. */
  least: Float64Array;
  leastPositive: Float64Array;
}

/** What the rules need of each answer. The answers themselves are records × classes, which may not fit in memory. */
class Marks {
  readonly keys: Float64Array;
  readonly least: Float64Array;
  readonly leastPositive: Float64Array;

  constructor(records: number) {
    this.keys = new Float64Array(records);
    this.least = new Float64Array(records).fill(Infinity);
    this.leastPositive = this.least.slice();
  }

  note(first: number, values: Float64Array, width: number): this {
    const bits = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
    for (let start = 0, record = first; start < values.length; start += width, record++) {
      this.keys[record] = new Fingerprint().add(bits, 2 * start, 2 * (start + width)).value();
      for (let at = start; at < start + width; at++) {
        if (values[at] < this.least[record]) this.least[record] = values[at];
        if (values[at] > 0 && values[at] < this.leastPositive[record]) this.leastPositive[record] = values[at];
      }
    }
    return this;
  }
}

/** Of the whole training file, since a sample understates each group; of the sample if that takes over `seconds`. */
export const groupsOf = perSpecimen(async (specimen, predictions: Predictions, seconds: number): Promise<Groups> => {
  const { members, width } = predictions;
  if (woodlandOf(specimen)) {
    const { rows, values, leaves } = await trainingAnswers(specimen, predictions);
    const marks = new Marks(rows.length).note(0, values, width);
    if (leaves) marks.keys.set(leaves);
    return grouped(marks);
  }
  const ofFile = await marksOfFile(specimen, width, seconds);
  return grouped(ofFile ?? new Marks(members).note(0, valuesOf(predictions, 0, members), width));
});

/** Few enough that a slow model is noticed soon. */
const ROWS_A_STEP = 512;
/** The pace over a shorter time says little. */
const SHARE_BEFORE_JUDGING = 0.1;

async function marksOfFile(
  { train, predict, isRemote }: Specimen,
  width: number,
  seconds: number,
): Promise<Marks | undefined> {
  if (train.rows.length === train.records || !predict || isRemote) return undefined;
  const [marks, all, started] = [new Marks(train.records), indices(train.records), performance.now()];
  for (let first = 0; first < all.length; first += ROWS_A_STEP) {
    const spent = (performance.now() - started) / 1000;
    if (first > 0 && spent > SHARE_BEFORE_JUDGING * seconds && (spent * all.length) / first > seconds) return undefined;
    const rows = all.subarray(first, first + ROWS_A_STEP);
    marks.note(first, valuesOf(await predict(train.slots, rows), 0, rows.length), width);
  }
  return marks;
}

function grouped({ keys, least, leastPositive }: Marks): Groups {
  const ranking = rankDescending(keys);
  const firsts = ranking.filter((record, place) => place === 0 || keys[record] !== keys[ranking[place - 1]]);
  const [ofRecord, sizes] = [new Uint32Array(keys.length), new Uint32Array(firsts.length)];
  let group = -1;
  for (const record of ranking) {
    if (record === firsts[group + 1]) group++;
    ofRecord[record] = group;
    sizes[group]++;
  }
  const byGroup = (values: Float64Array): Float64Array => new Float64Array(firsts).map((record) => values[record]);
  return { ofRecord, sizes, least: byGroup(least), leastPositive: byGroup(leastPositive) };
}
