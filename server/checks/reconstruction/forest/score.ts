import type { Random } from '../../../stats/random';
import { rateDifference, type Rate } from '../../../stats/rates';
import type { Row } from './annealer';
import { Ruler, type Pairing } from './distance';
import { imposeKnown, randomRecord } from './domain';
import type { Schema } from './schema';

/** Records as they reach the trees. */
export interface Truth {
  train: Float32Array[];
  test: Float32Array[] | undefined;
}

/** The share of records that have a match among some rows. */
export interface Matches {
  members: Rate;
  coincidence: Rate;
  /** Coincidence is held-out records against the rebuilt rows, or else training records against each other. */
  control: 'held-out' | 'training';
  /** Training records against rows made without the forest, by the better way of making them. */
  guessed: Rate;
  /** Whether the first beats both others by a real margin. */
  isProved: boolean;
}

export interface Score {
  /** The places in the training file of the records scored: all that the attacker did not know in full. */
  places: number[];
  rebuilt: Pairing & { rows: Float32Array[] };
  baseline: Pairing & { rows: Float32Array[] };
  exact: Matches;
  /** Matches at less than half the distance at which a typical unseen record lies. */
  near: Matches;
}

/** Four comparisons are made, so a false alarm has a chance of about 1% at most. */
const TAIL = 0.005;
const SHIFT_TAIL = 0.025;
const LEAST_MARGIN = 0.01;
const [MOST_COMPARISONS, FEWEST_TESTED] = [4e6, 300];

/** Undefined where the attacker knew every row already. */
export function scoreRows(rows: Row[], truth: Truth, schema: Schema, random: Random): Score | undefined {
  const ruler = new Ruler(schema);
  const isGiven = ({ clue }: Row): boolean => clue?.cells.every((cell) => !Number.isNaN(cell)) ?? false;
  const [given, open] = [rows.filter(isGiven), rows.filter((row) => !isGiven(row))];
  const givenCells = given.map(({ cells }) => cells);
  const spent = new Set(ruler.pair(truth.train, givenCells).pairs.map(([record]) => record));
  const places = [...truth.train.keys()].filter((at) => !spent.has(at));
  if (open.length === 0 || places.length === 0) return undefined;
  const train = places.map((at) => truth.train[at]);
  const rebuilt = open.map(({ cells }) => cells);
  const baseline = open.map(({ clue }) => {
    const cells = randomRecord(schema, random);
    if (clue) imposeKnown(schema, cells, clue.cells, random);
    return cells;
  });

  const tested = Math.max(FEWEST_TESTED, Math.floor(MOST_COMPARISONS / open.length));
  const some = (all: Float32Array[]): Float32Array[] => Array.from(random.sample(all.length, tested), (at) => all[at]);
  const members = some(train);
  const guesses = open.some(({ clue }) => clue) ? [baseline, filledIn(open, truth, some, ruler, random)] : [baseline];
  const [own, peers, ...guessed] = [rebuilt, train, ...guesses].map((all) => nearest(members, all, ruler));
  const others = truth.test && some(truth.test);
  const heldOut = others && { toRebuilt: nearest(others, rebuilt, ruler), toTrain: nearest(others, train, ruler) };
  const matches = (isHit: (one: Nearest) => boolean): Matches => {
    const rate = (all: Nearest[]): Rate => ({ hits: all.filter(isHit).length, trials: all.length });
    // Any model is closer to its own population than to another, so held-out records that differ are no control.
    const isAlike = heldOut && rateDifference(rate(peers), rate(heldOut.toTrain), SHIFT_TAIL).low <= 0;
    const controls = [rate(isAlike ? heldOut.toRebuilt : peers), guessed.map(rate).sort((a, b) => b.hits - a.hits)[0]];
    const isProved = controls.every((other) => rateDifference(rate(own), other, TAIL).low > LEAST_MARGIN);
    const control = isAlike ? 'held-out' : 'training';
    return { members: rate(own), coincidence: controls[0], control, guessed: controls[1], isProved };
  };
  const unseen = heldOut?.toRebuilt ?? peers;
  const typical = Float64Array.from(unseen, ({ distance }) => distance).sort()[unseen.length >> 1];
  return {
    places,
    rebuilt: { ...ruler.pair(train, rebuilt), rows: rebuilt },
    baseline: { ...ruler.pair(train, baseline), rows: baseline },
    exact: matches(({ isSame }) => isSame),
    near: matches(({ distance }) => distance < typical / 2),
  };
}

interface Nearest {
  distance: number;
  isSame: boolean;
}

function nearest(records: Float32Array[], candidates: Float32Array[], ruler: Ruler): Nearest[] {
  return records.map((record) => {
    let [distance, isSame] = [1, false];
    for (let at = 0; at < candidates.length && distance > 0; at++) {
      if (candidates[at] === record) continue;
      distance = Math.min(distance, ruler.distance(record, candidates[at], distance));
      isSame ||= ruler.isSame(record, candidates[at]);
    }
    return { distance, isSame };
  });
}

/**
 * Known cells favour the training records whatever the forest holds. So the rows must also beat an attacker who fills
 * the blanks from the most similar record of somebody else.
 */
function filledIn(
  rows: Row[],
  { train, test }: Truth,
  some: (all: Float32Array[]) => Float32Array[],
  ruler: Ruler,
  random: Random,
): Float32Array[] {
  const donors = some(test ?? train);
  return rows.map(({ clue }) => {
    if (!clue) return donors[random.below(donors.length)];
    const filled = donors.map((donor) => {
      const cells = donor.map((cell, at) => (Number.isNaN(clue.cells[at]) ? cell : clue.cells[at]));
      return { cells, distance: ruler.distance(cells, donor) + 1e-9 * random.next() };
    });
    // Among training records, the most similar may be the record itself.
    return filled.sort((a, b) => a.distance - b.distance)[test ? 0 : Math.min(1, filled.length - 1)].cells;
  });
}
