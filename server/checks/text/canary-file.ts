import { forEachText, type StoredText } from '../../data/texts';
import { InputError } from '../../protocol/errors';
import { count, plural } from '../../protocol/wording';

export interface Canary extends StoredText {
  /** How often it stood in the training texts. With 0 it is a decoy, against which the planted ones are ranked. */
  repeats: number;
}

const FEWEST_DECOYS = 100;
const LAYOUT =
  'Give JSON Lines or CSV with "text" and "repeats": how often the text was planted, or 0 for one of the same pattern that was not.';

export async function readCanaries(file: string): Promise<Canary[]> {
  const byText = new Map<string, Canary>();
  await forEachText(file, {}, (stored) => {
    const written = String(stored.cells?.repeats).trim();
    if (!/^\d+(?:\.0+)?$/.test(written))
      throw new InputError(file, `Line ${count(stored.line)} has no whole number under "repeats".`, LAYOUT);
    const repeats = Number(written) + (byText.get(stored.text)?.repeats ?? 0);
    byText.set(stored.text, { ...stored, repeats });
  });
  const canaries = [...byText.values()];
  const decoys = canaries.filter(({ repeats }) => repeats === 0).length;
  if (decoys === canaries.length) throw new InputError(file, 'None of its texts is marked as planted.', LAYOUT);
  if (decoys < FEWEST_DECOYS) {
    const remedy = `Add texts of the same pattern with "repeats" 0: at least ${FEWEST_DECOYS}, and better 1,000.`;
    throw new InputError(file, `It has ${plural(decoys, 'decoy')} to rank the planted texts against.`, remedy);
  }
  return canaries;
}
