import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeAtomically } from '../../../data/files';

/** Raise this when a change to the classifiers, the encoder or the generator would give other values. */
const VERSION = 1;

/** Work kept for a later run, under the content of what made it. Losing it costs only the time to do it again. */
export class Shelf {
  private readonly folder: string | undefined;

  constructor(cacheFolder: string | undefined, settings: unknown, contents: NodeJS.ArrayBufferView[]) {
    const hash = createHash('sha256').update(
      JSON.stringify([VERSION, settings, contents.map((one) => one.byteLength)]),
    );
    for (const content of contents) hash.update(content);
    this.folder = cacheFolder && join(cacheFolder, 'diffusion', hash.digest('hex').slice(0, 32));
  }

  recall(name: string, length: number): Float32Array | undefined {
    if (!this.folder) return undefined;
    try {
      const values = new Float32Array(new Uint8Array(readFileSync(join(this.folder, `${name}.bin`))).buffer);
      return values.length === length && values.every(Number.isFinite) ? values : undefined;
    } catch {
      return undefined;
    }
  }

  keep(name: string, { buffer, byteOffset, byteLength }: Float32Array): void {
    if (!this.folder) return;
    try {
      mkdirSync(this.folder, { recursive: true });
      writeAtomically(join(this.folder, `${name}.bin`), new Uint8Array(buffer, byteOffset, byteLength));
    } catch {
      // A full disk should not stop a run that can finish without the cache.
    }
  }
}
