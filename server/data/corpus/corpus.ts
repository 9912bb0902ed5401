import { join } from 'node:path';
import { readStoredBytes } from '../files';
import { lineBreaksIn } from './gather';
import { INDEX_FILES, MARK_BYTES, type Manifest } from './layout';
import { Search, shardOf, type Matches, type Shard } from './search';

export interface Place {
  file: string;
  /** From 1. */
  line: number;
  /** The file has no line for each record, as Parquet has not, and `line` counts its rows. */
  isRow: boolean;
}

/** An indexed corpus. It holds one shard in memory at a time. */
export class Corpus {
  constructor(
    private readonly folder: string,
    readonly manifest: Manifest,
    private readonly files: string[],
  ) {}

  /** Reads the whole index, so ask about all texts at once. */
  matches(texts: string[], progress?: (done: number) => void): Matches[] {
    const { bytes, shardBytes } = this.manifest;
    const searches = texts.map((text) => new Search(text));
    const longest = searches.reduce((most, search) => Math.max(most, search.bytes.length), 0);
    for (let offset = 0; offset < bytes && longest > 0; offset += shardBytes) {
      const shards = [this.shardAt(offset), ...(offset > 0 ? [this.seamAt(offset, longest)] : [])];
      for (const shard of shards) for (const search of searches) search.through(shard);
      progress?.(Math.min(1, (offset + shardBytes) / bytes));
    }
    return searches.map((search) => search.matches());
  }

  placeOf(offset: number): Place {
    let [low, high] = [0, this.manifest.marks - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (this.mark(middle)[0] <= offset) low = middle;
      else high = middle - 1;
    }
    const [start, file, line] = this.mark(low);
    const kind = this.manifest.kinds[file];
    const below = kind === 'plain' ? lineBreaksIn(this.read('text', start, offset - start)) : 0;
    return { file: this.files[file], line: line + below, isRow: kind === 'rows' };
  }

  private shardAt(offset: number): Shard {
    const length = Math.min(this.manifest.shardBytes, this.manifest.bytes - offset);
    const order = new Int32Array(this.read('order', 4 * offset, 4 * length).buffer);
    return { text: this.read('text', offset, length), order, offset };
  }

  /** Shards are cut anywhere. A match across a cut lies within its own length of it, so that stretch is indexed now. */
  private seamAt(cut: number, longest: number): Shard {
    const from = Math.max(0, cut - longest);
    return shardOf(this.read('text', from, Math.min(this.manifest.bytes, cut + longest) - from), from);
  }

  private mark(index: number): Float64Array {
    return new Float64Array(this.read('marks', index * MARK_BYTES, MARK_BYTES).buffer);
  }

  private read(part: keyof typeof INDEX_FILES, offset: number, length: number): Uint8Array<ArrayBuffer> {
    return readStoredBytes(join(this.folder, INDEX_FILES[part]), offset, length);
  }
}
