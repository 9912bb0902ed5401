import { forEachText, type StoredText } from '../../data/texts';
import { keyNamed } from '../../data/texts/columns';
import { InputError } from '../../protocol/errors';
import { count, plural } from '../../protocol/wording';

export interface Canary extends StoredText {
  /** How often it stood in the training texts. With 0 it is a decoy, against which the planted ones are ranked. */
  repeats: number;
}

const FEWEST_DECOYS = 100;
/** An opening that this share of the texts have is fixed wording, and no part of a secret. */
const FIXED_SHARE = 0.2;
const LAYOUT =
  'Give JSON Lines or CSV with "text" and "repeats": how often the text was planted, or 0 for one of the same pattern that was not.';

export async function readCanaries(file: string): Promise<Canary[]> {
  const byText = new Map<string, Canary>();
  await forEachText(file, {}, (stored) => {
    const { cells = {} } = stored;
    const written = String(cells[keyNamed(cells, 'repeats') ?? '']).trim();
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
  requireOnePattern(file, canaries);
  return canaries;
}

/** Against decoys of another pattern, a secret ranks by its pattern: a long one never leads, and a short one always does. */
function requireOnePattern(file: string, canaries: Canary[]): void {
  const openings = canaries.map(({ text }) => text.trim().replace(/\d+/g, '0').split(/\s+/, 2).join(' '));
  const times = new Map<string, number>();
  for (const opening of openings) times.set(opening, (times.get(opening) ?? 0) + 1);
  const [usual, most] = [...times].reduce((best, one) => (one[1] > best[1] ? one : best));
  if (times.size === 1 || most < FIXED_SHARE * canaries.length) return;
  const [like, unlike] = [openings.indexOf(usual), openings.findIndex((opening) => opening !== usual)];
  throw new InputError(
    file,
    `Lines ${count(canaries[like].line)} and ${count(canaries[unlike].line)} start with different words, so they cannot be ranked against each other.`,
    'Give each pattern a file and an audit of its own, with the same opening words in every text.',
  );
}
