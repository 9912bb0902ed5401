import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { codeOf, InputError, messageOf } from '../protocol/errors';
import type { Bytes } from './files';

/** Of one data file. What is left over goes to disk. */
export const MOST_BYTES_IN_MEMORY = 16 << 20;

const closer = new FinalizationRegistry<number>((descriptor) => fs.close(descriptor, () => {}));

/**
 * Holds what was unpacked or parsed from a data file, so that memory does not grow with it. The temporary file loses its
 * name before anything is written, so no personal data stays behind, however the process ends.
 */
export class Spool {
  private descriptor: number | undefined;
  private written = 0;
  private held = 0;

  constructor(private readonly file: string) {}

  /** Returns the way to get the value back. `bytes` is about what it takes in memory. */
  keep<Value>(value: Value, bytes: number): () => Value {
    return this.hasRoomFor(bytes) ? always(value) : this.readerOf(this.append(serialize(value)));
  }

  /** Counts so many bytes against the file's allowance of memory. */
  hasRoomFor(bytes: number): boolean {
    this.held += bytes;
    return this.held <= MOST_BYTES_IN_MEMORY;
  }

  /** Returns all that `produce` wrote, as one run of bytes. */
  collect(produce: (write: (piece: Uint8Array) => void) => void): Bytes {
    const start = this.written;
    produce((piece) => this.append(piece));
    return this.bytesAt(start, this.written - start);
  }

  /** The same for pieces that take time to come. Nothing else may be written meanwhile. */
  async collectStream(pieces: AsyncIterable<Uint8Array>): Promise<Bytes> {
    const start = this.written;
    for await (const piece of pieces) this.append(piece);
    return this.bytesAt(start, this.written - start);
  }

  private readerOf<Value>([start, length]: [number, number]): () => Value {
    return () => deserialize(this.read(start, length));
  }

  private bytesAt(start: number, length: number): Bytes {
    return { length, read: (offset, size) => this.read(start + offset, Math.max(0, Math.min(size, length - offset))) };
  }

  private append(piece: Uint8Array): [start: number, length: number] {
    const start = this.written;
    try {
      this.descriptor ??= this.open();
      for (let done = 0; done < piece.length;)
        done += fs.writeSync(this.descriptor, piece, done, piece.length - done, start + done);
    } catch (error) {
      const cause = codeOf(error) === 'ENOSPC' ? 'is full' : `cannot be written (${codeOf(error) ?? messageOf(error)})`;
      const problem = `Data this large is unpacked into ${tmpdir()}, which ${cause}.`;
      throw new InputError(this.file, problem, 'Free some space, or name another folder in TMPDIR (TEMP on Windows).');
    }
    this.written += piece.length;
    return [start, piece.length];
  }

  private open(): number {
    const path = join(tmpdir(), `telltale-${randomBytes(8).toString('hex')}`);
    const descriptor = fs.openSync(path, 'wx+', 0o600);
    closer.register(this, descriptor);
    fs.unlinkSync(path);
    return descriptor;
  }

  private read(start: number, length: number): Uint8Array {
    const piece = new Uint8Array(length);
    for (let done = 0; done < length;) {
      const got = fs.readSync(this.descriptor ?? -1, piece, done, Math.min(length - done, 1 << 30), start + done);
      if (got === 0) throw new Error(`The temporary copy of ${this.file} was cut short.`);
      done += got;
    }
    return piece;
  }
}

/** A function of its own, since a closure made in `keep` would hold on to values that went to disk too. */
function always<Value>(value: Value): () => Value {
  return () => value;
}
