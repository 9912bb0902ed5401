import { rateLowerLimit } from '../../stats/distributions';
import { indices } from '../../stats/random';
import { forEachDistinct } from './repeats';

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
  const [ofTrain, ofTest] = [train, test].map(({ length }): Counts => ({ records: length, shared: 0, singles: 0 }));
  const inBoth = new Set<number>();
  let identical = true;
  forEachDistinct(train, test, (print, inTrain, inTest) => {
    identical &&= inTrain === inTest;
    ofTrain.singles += Number(inTrain === 1);
    ofTest.singles += Number(inTest === 1);
    if (inTrain === 0 || inTest === 0) return;
    inBoth.add(print);
    ofTrain.shared += inTrain;
    ofTest.shared += inTest;
  });
  const forward = compare(ofTest, ofTrain);
  const excess = identical ? 1 : Math.max(forward.excess, compare(ofTrain, ofTest).excess);
  const setAside = excess > 0 && excess <= HEAVY_OVERLAP && forward.natural < RARE_REPEATS;
  const usable = indices(test.length).filter((row) => !setAside || !inBoth.has(test[row]));
  return { shared: ofTest.shared, excess, setAside, usable };
}

interface Counts {
  records: number;
  /** Those that are in the other set too. */
  shared: number;
  /** Those that occur once in this set. */
  singles: number;
}

function compare({ records, shared }: Counts, { records: otherSize, singles }: Counts) {
  const natural = 1 - singles / otherSize;
  // The natural rate is itself measured, and repeats come in pairs, which doubles its variance.
  const allowance = 3 * Math.sqrt((2 * natural * (1 - natural)) / otherSize);
  const isMore = rateLowerLimit(shared, records, 0.001) > natural + allowance;
  return { natural, excess: isMore ? (shared / records - natural) / (1 - natural) : 0 };
}
