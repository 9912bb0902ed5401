import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeAtomically } from '../data/files';
import { bytesOfNet } from '../graph/net/write';
import type { Blueprint, Reference } from './reference';
import { SIGNAL_WIDTH } from './signals';

/** Raise this when a change to training would give other references from the same blueprint. */
const TRAINING_VERSION = 2;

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
      const values = new Float32Array(new Uint8Array(readFileSync(this.fileOf(index))).buffer);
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
      writeAtomically(this.fileOf(index), new Uint8Array(values.buffer));
    } catch {
      // A full disk should not stop an audit that can finish without the cache.
    }
  }

  private fileOf(index: number): string {
    return join(this.folder, `${index}.bin`);
  }
}
