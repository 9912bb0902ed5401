/** A word that was said beside the one heard in its place. A missed or an added word has one side only. */
export interface WordPair {
  said?: string;
  heard?: string;
}

/** Pairs words with the fewest substitutions, deletions and insertions. */
export function alignWords(said: string[], heard: string[]): WordPair[] {
  const width = heard.length + 1;
  const edits = new Uint32Array((said.length + 1) * width);
  const paired = (i: number, j: number): number =>
    edits[(i - 1) * width + j - 1] + Number(said[i - 1] !== heard[j - 1]);
  for (let i = 0; i <= said.length; i++) {
    for (let j = 0; j <= heard.length; j++) {
      const at = i * width + j;
      edits[at] = i === 0 || j === 0 ? i + j : Math.min(paired(i, j), edits[at - width] + 1, edits[at - 1] + 1);
    }
  }
  const pairs: WordPair[] = [];
  for (let [i, j] = [said.length, heard.length]; i > 0 || j > 0;) {
    const at = i * width + j;
    if (i > 0 && j > 0 && edits[at] === paired(i, j)) pairs.push({ said: said[--i], heard: heard[--j] });
    else if (i > 0 && edits[at] === edits[at - width] + 1) pairs.push({ said: said[--i] });
    else pairs.push({ heard: heard[--j] });
  }
  return pairs.toReversed();
}
