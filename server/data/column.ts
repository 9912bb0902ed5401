import { InputError } from '../protocol/errors';
import { quoted } from '../protocol/wording';
import { couldBeNumber, parseNumber, type Notation } from './cells';
import type { Field } from './field';

/** Past this many distinct cells, looking for repeats costs more memory than it saves. */
const MOST_SHARED_CELLS = 4096;

/** What the columns of one table share. */
export interface TableContext {
  file: string;
  /** Where a record stands in the file, such as "line 12". */
  place(row: number): string;
  /** The decimal mark that the table's unambiguous cells show, if they agree. */
  notation(): Notation | undefined;
}

/** Keeps cells as written, each distinct one once, and turns them into numbers only when asked. */
export class Column implements Field {
  readonly shape: number[] = [];
  readonly size = 1;
  readonly cells: string[] = [];
  records = 0;
  isIndex?: boolean;
  private readonly shared = new Map<string, number>();
  private readonly padded = new Map<number, string>();
  private codes = new Uint32Array(256);
  private values: Float64Array | undefined;

  constructor(
    readonly name: string,
    private readonly table: TableContext,
  ) {}

  get file(): string {
    return this.table.file;
  }

  add(cell: string): void {
    let code = this.shared.get(cell);
    if (code === undefined) {
      code = this.cells.push(cell.trim()) - 1;
      if (cell !== this.cells[code] && code < MOST_SHARED_CELLS) this.padded.set(code, cell);
      if (this.shared.size < MOST_SHARED_CELLS) this.shared.set(cell, code);
    }
    if (this.records === this.codes.length) {
      const grown = new Uint32Array(this.records * 2);
      grown.set(this.codes);
      this.codes = grown;
    }
    this.codes[this.records++] = code;
  }

  text(row: number): string {
    return this.cells[this.codes[row]];
  }

  untrimmed(row: number): string | undefined {
    return this.padded.get(this.codes[row]);
  }

  place(row: number): string {
    return this.table.place(row);
  }

  isNumeric(): boolean {
    return this.values !== undefined || this.cells.every(couldBeNumber);
  }

  copyNumbers(rows: ArrayLike<number>, into: Float64Array, offset: number, stride: number): void {
    const values = (this.values ??= this.parse());
    for (let at = 0; at < rows.length; at++) into[offset + at * stride] = values[this.codes[rows[at]]];
  }

  private parse(): Float64Array {
    const notation = this.table.notation();
    return Float64Array.from(this.cells, (cell, code) => {
      const preferred = notation && parseNumber(cell, notation);
      if (preferred !== undefined) return preferred;
      const [point, comma] = [parseNumber(cell, 'point'), parseNumber(cell, 'comma')];
      const value = point ?? comma;
      if (value === undefined) {
        throw this.refuse(code, 'which is not a number', 'Correct the cell, or encode the column as training did.');
      }
      if (comma === undefined || Object.is(value, comma)) return value;
      throw this.refuse(
        code,
        `which could mean ${point} or ${comma}`,
        'Save the numbers with a decimal point and no thousands separator.',
      );
    });
  }

  private refuse(code: number, cause: string, remedy: string): InputError {
    const place = this.place(this.codes.indexOf(code));
    return new InputError(
      this.file,
      `On ${place}, column "${this.name}" holds ${quoted([this.cells[code]])}, ${cause}.`,
      remedy,
    );
  }
}
