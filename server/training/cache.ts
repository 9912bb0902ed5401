import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { writeAtomically } from '../data/files';
import { bytesOfNet } from '../graph/net/write';
import type { Blueprint, Reference } from './reference';
import { SIGNAL_WIDTH } from './signals';

/** Raise this when a change to training would give other references from the same blueprint. */
const TRAINING_VERSION = 2;
const SEAL_BYTES = 32;

/** Finished references, by the content of what made them. Losing one costs only the time to train it again. */
export class ReferenceCache {
  private readonly folder: string;
  private readonly length: number;

  constructor(cacheFolder: string, blueprint: Blueprint) {
    const { architecture, examples, base, goal, ...rest } = blueprint;
    const hash = createHash('sha256').update(bytesOfNet(architecture.training));
    for (const { dims, data } of [...Object.values(examples.inputs), examples.answers, ...Object.values(base ?? {})]) {
      hash.update(String(dims)).update(Array.isArray(data) ? JSON.stringify(data) : (data as Float32Array));
    }
    // The goal is rounded because its last digits depend on the device that ran the model.
    const settings = [TRAINING_VERSION, architecture.parameters, rest, rest.recipe.epochs ? null : goal.toPrecision(3)];
    this.folder = join(cacheFolder, 'references', hash.update(JSON.stringify(settings)).digest('hex').slice(0, 32));
    this.length = examples.records * rest.views * SIGNAL_WIDTH;
  }

  recall(index: number): Reference | undefined {
    try {
      const stored = readFileSync(this.fileOf(index));
      const content = stored.subarray(0, -SEAL_BYTES);
      if (!this.sealOf(index, content).equals(stored.subarray(-SEAL_BYTES))) return undefined;
      const values = new Float32Array(new Uint8Array(content).buffer);
      return values.length === this.length + 1 ? { epochs: values[0], signals: values.subarray(1) } : undefined;
    } catch {
      return undefined;
    }
  }

  keep(index: number, { epochs, signals }: Reference): void {
    const values = new Float32Array(signals.length + 1);
    values[0] = epochs;
    values.set(signals, 1);
    try {
      mkdirSync(this.folder, { recursive: true });
      const content = new Uint8Array(values.buffer);
      writeAtomically(this.fileOf(index), Buffer.concat([content, this.sealOf(index, content)]));
    } catch {
      // A full disk should not stop an audit that can finish without the cache.
    }
  }

  /** Zeros left by a power cut, or another reference's signals, would weaken the attacks without a sign. */
  private sealOf(index: number, content: Uint8Array): Buffer {
    return createHash('sha256')
      .update(`${basename(this.folder)} ${index}`)
      .update(content)
      .digest();
  }

  private fileOf(index: number): string {
    return join(this.folder, `${index}.bin`);
  }
}
