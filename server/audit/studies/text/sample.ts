import { createHash } from 'node:crypto';
import type { StoredText } from '../../../data/texts';

/** The same for texts that differ only in case and spacing. The seed decides the order in which texts are drawn. */
export function fingerprintOf(text: string, seed: number): number {
  const plain = text.toLowerCase().replace(/\s+/g, ' ').trim();
  return createHash('sha1').update(`${seed} ${plain}`).digest().readUIntBE(0, 6);
}

/**
 * Keeps the texts with the smallest fingerprints. That draws at random in one pass and bounded memory, and takes each
 * text once: copies are not fresh evidence, and would make every interval too narrow.
 */
export class TextSample {
  private kept = new Map<number, StoredText>();
  private ceiling = Infinity;
  offered = 0;

  constructor(private readonly most: number) {}

  offer(fingerprint: number, text: StoredText): void {
    this.offered++;
    if (fingerprint > this.ceiling || this.kept.has(fingerprint)) return;
    // A slice of a string holds on to the whole piece of the file that it was cut from.
    this.kept.set(fingerprint, structuredClone(text));
    if (this.kept.size >= 2 * this.most) this.prune();
  }

  /** By fingerprint, in the order of the files. */
  texts(): Map<number, StoredText> {
    this.prune();
    return this.kept;
  }

  /** Whether any distinct text was left out. */
  get isPartial(): boolean {
    return this.ceiling < Infinity || this.kept.size > this.most;
  }

  private prune(): void {
    if (this.kept.size <= this.most) return;
    this.ceiling = Float64Array.from(this.kept.keys()).sort()[this.most - 1];
    this.kept = new Map([...this.kept].filter(([fingerprint]) => fingerprint <= this.ceiling));
  }
}
