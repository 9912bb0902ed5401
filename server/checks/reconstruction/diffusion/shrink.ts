import type { ImageShape } from '../../../data/image';

/** Lowers the resolution of pictures, channels first and end to end, by averaging square blocks. */
export class Shrinker {
  readonly shape: ImageShape;
  /** Values of a small picture. */
  readonly size: number;
  private readonly blocks: Int32Array;
  private readonly areas: Float32Array;

  constructor(full: ImageShape, longestSide: number) {
    const factor = Math.ceil(Math.max(full.height, full.width) / longestSide);
    const [height, width] = [full.height, full.width].map((side) => Math.ceil(side / factor));
    this.shape = { ...full, height, width };
    this.size = full.channels * height * width;
    this.blocks = new Int32Array(full.channels * full.height * full.width).map((_, at) => {
      const line = Math.floor(at / full.width);
      const row = Math.floor(line / full.height) * height + Math.floor((line % full.height) / factor);
      return row * width + Math.floor((at % full.width) / factor);
    });
    this.areas = new Float32Array(this.size);
    for (const block of this.blocks) this.areas[block]++;
  }

  shrink(pictures: Float32Array): Float32Array {
    const { blocks, areas, size } = this;
    const small = new Float32Array((pictures.length / blocks.length) * size);
    for (let from = 0, to = 0; to < small.length; from += blocks.length, to += size)
      for (let at = 0; at < blocks.length; at++) small[to + blocks[at]] += pictures[from + at] / areas[blocks[at]];
    return small;
  }
}

/** One of many rows that lie end to end, without a copy. */
export function rowOf(rows: Float32Array, index: number, size: number): Float32Array {
  return rows.subarray(index * size, (index + 1) * size);
}
