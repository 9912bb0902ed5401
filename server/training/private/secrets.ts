import { createCipheriv, createHash, randomBytes } from 'node:crypto';
import { TensorProto_DataType as DataType } from 'onnx-buf';
import type { Builder } from '../../graph/net/builder';

/** The randomness that the guarantee rests on: an AES-256 key stream. */
export class Secrets {
  private readonly cipher: ReturnType<typeof createCipheriv>;
  private zeros = new Uint8Array(0);

  private constructor(key: Uint8Array) {
    this.cipher = createCipheriv('aes-256-ctr', key, new Uint8Array(16));
  }

  /** Keyed by the operating system. Nobody can repeat it. */
  static fresh(): Secrets {
    return new Secrets(randomBytes(32));
  }

  /** Whoever knows the label can subtract the noise, so this is only for models that are never released. */
  static repeatable(label: string): Secrets {
    return new Secrets(createHash('sha256').update(label).digest());
  }

  words(count: number): Int32Array {
    if (this.zeros.length < 4 * count) this.zeros = new Uint8Array(4 * count);
    const bytes = this.cipher.update(this.zeros.subarray(0, 4 * count));
    const aligned = bytes.byteOffset % 4 === 0 ? bytes : new Uint8Array(bytes);
    return new Int32Array(aligned.buffer, aligned.byteOffset, count);
  }

  /** Poisson sampling: takes each row by itself, with a chance of at most `rate`. It may take none. */
  sample(rows: ArrayLike<number>, rate: number): number[] {
    const [words, limit] = [this.words(rows.length), Math.floor(rate * 2 ** 32)];
    return Array.from(rows).filter((_, at) => words[at] >>> 0 < limit);
  }
}

/** Box and Muller's transform, from 2 × n random words to 2n standard normal values. */
export function normalsFrom(b: Builder, words: string): string {
  const [first, second] = b.multi('Split', [b.op('Cast', [words], { to: DataType.FLOAT })], { num_outputs: 2 }, 2);
  const uniform = b.mul(b.add(b.op('Abs', [first]), 0.5), 2 ** -31);
  const radius = b.op('Sqrt', [b.op('Abs', [b.mul(b.op('Log', [uniform]), 2)])]);
  const angle = b.mul(second, Math.PI / 2 ** 31);
  const waves = ['Cos', 'Sin'].map((wave) => b.mul(radius, b.op(wave, [angle])));
  return b.reshape(b.op('Concat', waves, { axis: 0 }), [null]);
}
