// Matching is done on UTF-8, in which a match that starts at a character starts at one in the corpus too.
import { suffixArray } from './suffix-array';

/** Ends each document. UTF-8 never holds this byte, so no match crosses it. */
export const DOCUMENT_END = Uint8Array.of(0xff);

/** A stretch of the corpus with its suffixes sorted. */
export interface Shard {
  text: Uint8Array;
  order: Int32Array;
  /** Of its first byte in the corpus. */
  offset: number;
}

/** One entry for each code point of a text. */
export interface Matches {
  /** In code points: the longest text that starts here and stands in the corpus. */
  lengths: Int32Array;
  /** The byte of the corpus at which that text stands. */
  offsets: Float64Array;
}

export function shardOf(text: Uint8Array, offset = 0): Shard {
  return { text, order: suffixArray(text), offset };
}

/** For documents few enough to be indexed in memory, such as the messages of a prompt. */
export function matchesAmong(documents: string[], texts: string[]): Matches[] {
  const shard = shardOf(Buffer.concat(documents.flatMap((document) => [Buffer.from(document), DOCUMENT_END])));
  return texts.map((text) => new Search(text).through(shard).matches());
}

/** The longest match so far from each byte of a text, which each shard may lengthen. */
export class Search {
  readonly bytes: Uint8Array;
  /** Where the match from each byte ends. It never decreases along the text. */
  private readonly ends: Int32Array;
  private readonly offsets: Float64Array;
  /** Where in its shard the last call of `reach` found its match. */
  private found = 0;

  constructor(text: string) {
    this.bytes = new TextEncoder().encode(text);
    this.ends = new Int32Array(this.bytes.length + 1).map((_, at) => at);
    this.offsets = new Float64Array(this.bytes.length);
  }

  through(shard: Shard): this {
    const { ends, offsets } = this;
    const size = this.bytes.length;
    for (let first = 0; ends[first] < size;) {
      // Of the matches that share an end, none can grow unless the shortest can. Mostly one look settles them all.
      const end = ends[first];
      let last = first;
      while (ends[last + 1] === end) last++;
      if (this.reach(shard, last, end + 1) <= end) {
        first = last + 1;
        continue;
      }
      first = this.firstToPass(shard, first, last, end);
      const further = this.reach(shard, first, size);
      for (let at = first; ends[at] < further; at++) {
        ends[at] = further;
        offsets[at] = shard.offset + this.found + at - first;
      }
    }
    return this;
  }

  matches(): Matches {
    const { bytes, ends } = this;
    const starts: number[] = [];
    // The character that each byte is in, so that a match which ends inside a character loses it.
    const characterAt = new Int32Array(bytes.length + 1);
    bytes.forEach((byte, at) => {
      if ((byte & 0xc0) !== 0x80) starts.push(at);
      characterAt[at] = starts.length - 1;
    });
    characterAt[bytes.length] = starts.length;
    return {
      lengths: Int32Array.from(starts, (start, character) => characterAt[ends[start]] - character),
      offsets: Float64Array.from(starts, (start) => this.offsets[start]),
    };
  }

  /** The first start from which the shard matches beyond `end`, given that it does from `last`. */
  private firstToPass(shard: Shard, first: number, last: number, end: number): number {
    let [low, high] = [first, last];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.reach(shard, middle, end + 1) > end) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /** Where the shard's longest match from `start` ends, looking no further than `limit`. */
  private reach({ text, order }: Shard, start: number, limit: number): number {
    const bytes = this.bytes;
    const wanted = limit - start;
    let low = -1;
    let high = order.length;
    // How many bytes the suffixes at the two bounds share with the text. All between share the lesser.
    let lowShared = 0;
    let highShared = 0;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      const suffix = order[middle];
      const most = Math.min(wanted, text.length - suffix);
      let shared = Math.min(lowShared, highShared);
      while (shared < most && text[suffix + shared] === bytes[start + shared]) shared++;
      if (shared === wanted) {
        this.found = suffix;
        return limit;
      }
      if (shared === most || text[suffix + shared] < bytes[start + shared]) {
        low = middle;
        lowShared = shared;
      } else {
        high = middle;
        highShared = shared;
      }
    }
    const longest = Math.max(lowShared, highShared);
    if (longest > 0) this.found = order[lowShared === longest ? low : high];
    return start + longest;
  }
}
