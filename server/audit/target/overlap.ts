import { rateLowerLimit } from '../../stats/distributions';
import { indices } from '../../stats/random';
import { tally } from './repeats';

export interface Overlap {
  /** Held-out records that are also in the training data. */
  shared: number;
  /** The larger share of either set that is in the other, beyond what repeats by chance. */
  excess: number;
  /** Whether the shared records were left out of the audit. */
  setAside: boolean;
  /** The held-out rows that stay. */
  usable: Uint32Array;
}

export const HEAVY_OVERLAP = 0.2;
/** Where records repeat more often than this by nature, dropping the shared ones would skew the held-out set. */
export const RARE_REPEATS = 0.01;

/** Tables with few columns repeat records by chance, as often between the sets as within one. Only more counts. */
export function findOverlap(train: Float64Array, test: Float64Array): Overlap {
  const [inTrain, inTest] = [tally(train), tally(test)];
  const forward = compare(test, inTrain, train.length);
  const identical = inTrain.size === inTest.size && [...inTrain].every(([print, times]) => inTest.get(print) === times);
  const excess = identical ? 1 : Math.max(forward.excess, compare(train, inTest, test.length).excess);
  const setAside = excess > 0 && excess <= HEAVY_OVERLAP && forward.natural < RARE_REPEATS;
  const usable = indices(test.length).filter((row) => !setAside || !inTrain.has(test[row]));
  return { shared: forward.shared, excess, setAside, usable };
}

function compare(records: Float64Array, other: Map<number, number>, otherSize: number) {
  const shared = records.filter((print) => other.has(print)).length;
  const singles = [...other.values()].filter((times) => times === 1).length;
  const natural = 1 - singles / otherSize;
  // The natural rate is itself measured, and repeats come in pairs, which doubles its variance.
  const allowance = 3 * Math.sqrt((2 * natural * (1 - natural)) / otherSize);
  const isMore = rateLowerLimit(shared, records.length, 0.001) > natural + allowance;
  return { shared, natural, excess: isMore ? (shared / records.length - natural) / (1 - natural) : 0 };
}
