import { basename } from 'node:path';
import { InputError } from '../../protocol/errors';
import { count, plural } from '../../protocol/wording';
import { countUpTo } from '../../stats/ranks';
import type { Target } from '../target/target';
import { readGrid, type GridShape } from './grid';

/** Where the audited records stand among those of the training file followed by those of the held-out file. */
export function placesOf({ train, test }: Target): Uint32Array {
  return Uint32Array.from([...train.rows, ...test.rows.map((row) => train.records + row)]);
}

export function referenceShape({ train, test }: Target): GridShape {
  const records = train.records + test.records;
  return {
    records,
    recordsAre: 'columns',
    expected: `there are ${plural(records, 'record')} (${count(train.records)} training and ${count(test.records)} held out)`,
    remedy: 'Save one row for each reference, with the training records and then the held-out ones along it.',
  };
}

/** For each reference, 1 for each audited record that it was trained on. */
export async function readMask(file: string, target: Target): Promise<Uint8Array[]> {
  const grid = await readGrid(file, referenceShape(target));
  const places = placesOf(target);
  const mask = Array.from({ length: grid.series }, (_, reference) =>
    Uint8Array.from(places, (place) => {
      const flag = grid.at(place, reference);
      if (flag === 0 || flag === 1) return flag;
      throw new InputError(
        file,
        `On ${grid.place(place, reference)}, it holds ${Number.isNaN(flag) ? 'no value' : flag}.`,
        'Write 1 where the reference was trained on the record, and 0 elsewhere.',
      );
    }),
  );

  const remedy =
    'Train the references in pairs, on complementary halves of the training and held-out records together.';
  for (const [flag, side] of ['outside', 'inside'].entries()) {
    const lacking = places.filter((_, record) => mask.every((inside) => inside[record] !== flag));
    if (lacking.length > 0) {
      const problem = `It leaves ${plural(lacking.length, 'audited record')} ${side} no reference, first ${nameOf(target, lacking[0])}.`;
      throw new InputError(file, problem, remedy);
    }
  }
  // The attacks bring each reference to the audited model's scale, which takes records of both kinds.
  const oneSided = mask.findIndex((inside) => !inside.includes(1 - inside[0]));
  if (oneSided >= 0) {
    const problem = `Reference ${oneSided + 1} was trained on ${mask[oneSided][0] ? 'all' : 'none'} of the audited records.`;
    throw new InputError(file, problem, remedy);
  }
  if (treatsSetsApart(mask, target.train.rows.length))
    throw new InputError(file, 'Training and held-out records are not inside equally many references.', remedy);
  return mask;
}

/** Scores depend on how many references saw a record, so such a mask alone would tell the sets apart. */
function treatsSetsApart(mask: Uint8Array[], members: number): boolean {
  const counts = new Float64Array(mask[0].length).map((_, at) => mask.reduce((sum, inside) => sum + inside[at], 0));
  const [own, others] = [counts.slice(0, members).sort(), counts.slice(members).sort()];
  const gaps = mask.map((_, most) => countUpTo(own, most) / own.length - countUpTo(others, most) / others.length);
  // Kolmogorov and Smirnov's bound, which chance passes less than once in 1,000 times.
  return Math.max(...gaps.map(Math.abs)) > 2 * Math.sqrt(1 / own.length + 1 / others.length);
}

export function nameOf({ train, test }: Target, place: number): string {
  const [set, row] = place < train.records ? [train, place] : [test, place - train.records];
  return `${set.slots[0].fields[0].place(row)} of ${basename(set.files[0])}`;
}
