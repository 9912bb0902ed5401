import { InputError } from '../../protocol/errors';
import { rankShares } from '../../stats/ranks';
import { correlation, mean, variance } from '../../stats/summaries';
import type { References } from '../../training/references';
import { statisticOf, type Signals } from '../../training/signals';

/** In standard errors, and far enough that chance never gets there. */
const BEYOND_CHANCE = 6;

/** Records out of order or a mask inverted would blunt every attack, and a leak would pass unseen. */
export function requireAligned({ target, models }: References, source: string, maskFile: string): void {
  const ranksOf = (signals: Signals): Float64Array => rankShares(statisticOf(signals, 'logit'));
  const own = ranksOf(target);
  const ranks = models.map(({ signals }) => ranksOf(signals));
  const noise = 1 / Math.sqrt(own.length);

  const amongThem = mean(ranks.slice(1).map((one, at) => correlation(one, ranks[at])));
  const withTarget = mean(ranks.map((one) => correlation(one, own)));
  if (withTarget < amongThem / 4 && amongThem - withTarget > BEYOND_CHANCE * noise) {
    throw new InputError(
      source,
      'The references agree on which records are hard, and the audited model does not agree with them.',
      'Check that they are models of the same task, and that records follow the training file and then the held-out file.',
    );
  }

  const gains = own.map((_, record) => {
    const among = (side: number): number =>
      mean(ranks.flatMap((one, model) => (models[model].inside[record] === side ? [one[record]] : [])));
    return among(1) - among(0);
  });
  if (mean(gains) < -BEYOND_CHANCE * noise * Math.sqrt(variance(gains)) - 1e-9) {
    throw new InputError(
      maskFile,
      'The references fit the records marked 1 worse than those marked 0.',
      'Write 1 where the reference was trained on the record, and keep the rows in the order of the references.',
    );
  }
}
