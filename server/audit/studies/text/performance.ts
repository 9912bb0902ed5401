import type { TokenScores } from '../../../models/language/model';
import { mean } from '../../../stats/summaries';

/** Over all tokens, as trainers report it. */
export function performanceOn(scores: TokenScores[]): { loss: number; accuracy: number } {
  const tokens = scores.reduce((sum, { isTop }) => sum + isTop.length, 0);
  const overall = (figures: ArrayLike<number>[]): number =>
    figures.reduce((sum, values) => sum + mean(values) * values.length, 0) / tokens;
  return {
    loss: -overall(scores.map(({ logProbabilities }) => logProbabilities)),
    accuracy: overall(scores.map(({ isTop }) => isTop)),
  };
}
