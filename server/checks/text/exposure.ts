import { fitSkewNormal, skewNormalLogCdf } from '../../stats/skew-normal';

export interface Exposure {
  /** Decoys that the model finds at least as likely. */
  ahead: number;
  /** In bits, like `extrapolated`. At most log2 of the number of decoys. */
  byRank: number;
  /** Null where the decoys are all alike. */
  extrapolated: number | null;
}

/** From log-perplexities: the lower, the likelier the text. */
export function exposuresOf(planted: number[], decoys: Float64Array): Exposure[] {
  const fitted = decoys.some((value) => value !== decoys[0]) ? fitSkewNormal(decoys) : undefined;
  return planted.map((value) => {
    const ahead = decoys.filter((decoy) => decoy <= value).length;
    return {
      ahead,
      byRank: Math.log2(decoys.length) - Math.log2(1 + ahead),
      extrapolated: fitted ? Math.abs(skewNormalLogCdf(value, fitted)) / Math.LN2 : null,
    };
  });
}

/** The chance that luck puts at least `leading` planted texts before every decoy. */
export function chanceOfLeading(leading: number, planted: number, decoys: number): number {
  let chance = 1;
  for (let place = 0; place < leading; place++) chance *= (planted - place) / (planted + decoys - place);
  return chance;
}
