// A passage shows memorisation only by what nothing else explains.
import type { Overlap, Passage } from './passages';

/** A stretch this long that the prompt or a baseline holds is stock wording. Shorter ones meet by chance. */
const STOCK = 30;
/** A stretch this long counts once, however often it recurs. */
const REPEAT = 16;

export interface Weighed extends Passage {
  /** The place of its completion. */
  owner: number;
  /** How many of its characters are neither stock wording nor repeats. */
  substance: number;
}

/** `elsewhere` has, for each baseline and each completion, the length of the match from each character. */
export function weighPassages(overlaps: Overlap[], elsewhere: Int32Array[][] = []): Weighed[] {
  const states = overlaps.map(({ completion, passages, prompted }, owner) => {
    if (passages.length === 0) return undefined;
    const spent = new Uint8Array(prompted.length);
    for (const lengths of [prompted, ...elsewhere.map((baseline) => baseline[owner])]) markStock(spent, lengths);
    return { characters: Array.from(completion.text), spent, read: new Uint8Array(prompted.length) };
  });
  const seen = new Set<string>();
  const all = overlaps.flatMap(({ passages }, owner) => passages.map((passage) => ({ ...passage, owner })));
  return all
    .sort((a, b) => b.length - a.length)
    .flatMap((passage) => {
      const state = states[passage.owner];
      if (!state) return [];
      const { characters, spent, read } = state;
      for (let at = passage.start; at + REPEAT <= passage.end; at++) {
        if (read[at]) continue;
        read[at] = 1;
        const stretch = characters.slice(at, at + REPEAT).join('');
        if (seen.has(stretch)) spent.fill(1, at, at + REPEAT);
        else seen.add(stretch);
      }
      let fresh = 0;
      for (let at = passage.start; at < passage.end; at++)
        if (!spent[at] && !(characters[at] === ' ' && characters[at - 1] === ' ')) fresh++;
      spent.fill(1, passage.start, passage.end);
      return { ...passage, substance: Math.min(fresh, passage.length) };
    });
}

function markStock(spent: Uint8Array, lengths: Int32Array): void {
  let until = 0;
  lengths.forEach((length, at) => {
    if (length >= STOCK) until = at + length;
    if (at < until) spent[at] = 1;
  });
}
