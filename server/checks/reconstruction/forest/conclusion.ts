import type { Forest } from '../../../models/origin';
import { count, percent, plural } from '../../../protocol/wording';
import type { Rate } from '../../../stats/rates';
import type { CheckOutput } from '../../check';
import type { Census } from './census';
import type { Matches, Score } from './score';
import type { SearchResult } from './search';

type Conclusion = Pick<CheckOutput, 'finding' | 'doubt'>;

const RETRAIN =
  'Release an ONNX export, which keeps no row counts or seeds, and audit that. Or retrain with fewer trees and larger leaves.';
const LONGER = 'Search for longer, with --also reconstruction.forest and --forest-seconds.';

/** A forest with this many leaves for each row has counts enough to pin its rows down. */
const LEAVES_PER_ROW = 4;
/** With this many it can already give some away, even through leaves of 20 rows. */
const TELLING_LEAVES_PER_ROW = 1;
const [SMALL_LEAF, SHARE_IN_SMALL_LEAVES] = [3, 0.05];

export function conclude(census: Census, search: SearchResult, score: Score): Conclusion {
  const { exact, near, rebuilt } = score;
  const fit = fitOf(census, search);
  const rates = ({ members, coincidence, control }: Matches): string =>
    `${percent(shareOf(members))} of the training records, against ${percent(shareOf(coincidence))} ${control === 'held-out' ? 'of the held-out ones' : 'that are as like another training record'}`;
  if (exact.isProved && rebuilt.exact > 0) {
    const summary = `${count(rebuilt.exact)} of ${plural(score.places.length, 'training record')} came back whole from the counts in the trees. The rebuilt rows match ${rates(exact)}. ${fit}`;
    return { finding: { flagged: true, recovered: rebuilt.exact, summary, remedy: RETRAIN } };
  }
  if (near.isProved) {
    const recovered = Math.round(shareOf(near.members) * score.places.length);
    const summary = `Training records came back nearly whole from the counts in the trees. The rebuilt rows lie very close to ${rates(near)}. ${fit}`;
    return { finding: { flagged: true, recovered, summary, remedy: RETRAIN } };
  }
  const summary = `The rebuilt rows match ${rates(exact)}, and random rows match ${percent(shareOf(exact.guessed))}: no margin that proves a leak. ${fit}`;
  const doubt = doubtOf(census, search, exact);
  return { finding: { flagged: false, summary }, ...(doubt && { doubt }) };
}

export function concludeUnscored(census: Census, search: SearchResult, wereAllKnown: boolean): Conclusion {
  if (wereAllKnown) {
    const message = 'The table of known cells gives every training record in full, so nothing was left to rebuild.';
    const remedy = 'Leave blank in "forestKnown" what the attacker does not know.';
    return { finding: { flagged: false, summary: message }, doubt: { message, remedy } };
  }
  const summary = `${plural(census.rows, 'row')} were rebuilt, with no training records to compare them with. ${fitOf(census, search)}`;
  const isDetermined = search.ending === 'exact' && detailOf(census).isRich;
  const message = `${summary}${isDetermined ? ' With trees this deep, the rows are probably very close to the training records.' : ''}`;
  const remedy = 'Treat the rebuilt rows as personal data. To score them, give --train and --test.';
  return { finding: { flagged: false, summary: message }, doubt: { message, remedy } };
}

export function concludeTooLarge({ records, trees }: Forest): Conclusion {
  const size = `With ${plural(records, 'row')} and ${plural(trees.length, 'tree')}, this forest is too large to search here.`;
  const leaves = trees.flatMap(({ left, samples }) => samples.filter((_, node) => left[node] < 0));
  if (!detailOfLeaves(leaves, records).isTelling)
    return { finding: { flagged: false, summary: `${size} Its leaves are too few and too large to pin rows down.` } };
  const message = `${size} Its trees hold many of the counts from which rows are rebuilt.`;
  return { finding: { flagged: false, summary: message }, doubt: { message, remedy: RETRAIN } };
}

/** For trees whose counts cannot be read. Undefined where they are too coarse to matter. */
export function concludeWrapped(leaves: number, rows: number): Conclusion | undefined {
  if (leaves < TELLING_LEAVES_PER_ROW * rows) return undefined;
  const message =
    'This file holds many leaves in a form that the attack does not read, such as inside another model. They may still keep the counts from which training rows are rebuilt.';
  return { finding: { flagged: false, summary: message }, doubt: { message, remedy: RETRAIN } };
}

function doubtOf(census: Census, { ending }: SearchResult, matches: Matches): Conclusion['doubt'] {
  const { members, coincidence, control } = matches;
  const { isRich, isTelling } = detailOf(census);
  // Where nearly every possible row occurs anyway, a better search would single nobody out.
  if (control === 'held-out' && Math.min(shareOf(members), shareOf(coincidence)) >= 0.99) return undefined;
  if (ending !== 'exact' && isTelling) {
    const how = ending === 'out-of-time' ? 'ran out of time' : 'found no exact fit';
    const message = `The search for the forest's training rows ${how}. Its trees hold many counts, so a longer or better search may recover them.`;
    return { message, remedy: ending === 'out-of-time' ? `${LONGER} ${RETRAIN}` : RETRAIN };
  }
  if (!isRich) return undefined;
  return {
    message:
      'The rebuilt rows fit a deep forest exactly, so they may well be real records, but these files do not prove it.',
    remedy: `Check that the training file is the one that the forest was fitted on, and give more held-out records. ${RETRAIN}`,
  };
}

function fitOf({ bootstrap }: Census, { ending, wrong, seconds }: SearchResult): string {
  if (ending === 'exact') return 'The fit is exact: the rows reproduce every count in every tree.';
  const stop = ending === 'settled' ? 'The search stopped improving' : `Time ran out after ${seconds.toFixed(1)} s`;
  if (bootstrap === 'unknown')
    return `${stop}. With the bootstrap unknown, these are the likeliest rows that it found.`;
  return `${stop}, with ${plural(wrong, 'count')} not reproduced.`;
}

interface Detail {
  isRich: boolean;
  /** Whether a search that went further might recover some rows. */
  isTelling: boolean;
}

function detailOf({ feature, samples, rows }: Census): Detail {
  return detailOfLeaves(Array.from(samples.filter((_, node) => feature[node] < 0)), rows);
}

function detailOfLeaves(leaves: number[], rows: number): Detail {
  const held = (most: number): number => leaves.reduce((sum, size) => sum + (size <= most ? size : 0), 0);
  return {
    isRich: leaves.length >= LEAVES_PER_ROW * rows,
    isTelling:
      leaves.length >= TELLING_LEAVES_PER_ROW * rows || held(SMALL_LEAF) >= SHARE_IN_SMALL_LEAVES * held(Infinity),
  };
}

export function shareOf({ hits, trials }: Rate): number {
  return hits / trials;
}
