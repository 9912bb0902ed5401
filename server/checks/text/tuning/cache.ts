import { mkdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { sha256Of, writeAtomically } from '../../../data/files';
import { requireSteadyInputs } from '../../../data/versions';
import type { Tokens } from '../../../models/language/model';

/** All that the audit needs of a trained reference, which is far less than its weights. */
export interface TrainedReference {
  /** For each audited text, of each token after the first. */
  logProbabilities: number[][];
  /** How many texts it learned from. */
  texts: number;
  /** At each step. */
  losses: number[];
}

/** Raise this when a change to training would give another reference from the same ingredients. */
const TUNING_VERSION = 1;

/** One reference, by the content of what made it. Losing it costs only the time to train it again. */
export class TunedCache {
  private readonly file: string;

  constructor(
    cacheFolder: string,
    ingredients: unknown,
    private readonly audited: Tokens[],
  ) {
    const key = sha256Of(JSON.stringify([TUNING_VERSION, ingredients, audited])).slice(0, 32);
    this.file = join(cacheFolder, 'text-references', `${key}.json`);
  }

  recall(): TrainedReference | undefined {
    try {
      const kept = JSON.parse(readFileSync(this.file, 'utf8')) as TrainedReference;
      const isWhole = this.audited.every(({ length }, at) => kept.logProbabilities[at].length === length - 1);
      return isWhole && kept.losses.length > 0 ? kept : undefined;
    } catch {
      return undefined;
    }
  }

  keep(reference: TrainedReference): void {
    try {
      requireSteadyInputs();
      mkdirSync(dirname(this.file), { recursive: true });
      writeAtomically(this.file, JSON.stringify(reference));
    } catch {
      // A full disk should not stop an audit that can finish without the cache.
    }
  }
}
