import { InputError } from '../protocol/errors';
import { quoted } from '../protocol/wording';
import { couldBeNumber, parseNumber, type Notation } from './cells';
import type { Field } from './field';
import { copierOf, keepNumbers, PAGE_VALUES, rememberingLast, type NumberPage } from './pages';
import type { Spool } from './spool';

const MOST_EXAMPLES = 1000;
/** Of cells made of these, `Number` reads just those that `parseNumber` does with a decimal point, and alike. */
const PLAIN_CHARACTERS = /^[\d.eE+,-]*$/;
const BYTES_A_STRING = 24;

/** What the columns of one table share. */
export interface TableContext {
  file: string;
  spool: Spool;
  /** Where a record stands in the file, such as "line 12". */
  place(row: number): string;
  /** The decimal mark that the table's unambiguous cells show, if they agree. */
  notation(): Notation | undefined;
}

interface Page {
  written(): string[];
  /** Set where every cell is empty or a number as programs write them. */
  plain?: NumberPage;
}

/** Keeps cells as written, a page at a time, and refuses those that are no numbers only when asked for numbers. */
export class Column implements Field {
  readonly shape: number[] = [];
  readonly size = 1;
  /** The first distinct cells. */
  readonly examples = new Set<string>();
  records = 0;
  isIndex?: boolean;
  private readonly full: Page[] = [];
  private filling: string[] = [];
  private readonly pageAt = rememberingLast((index) => this.full[index]?.written() ?? this.filling);
  private numeric: boolean | undefined;
  private copier: Field['copyNumbers'] | undefined;

  constructor(
    readonly name: string,
    private readonly table: TableContext,
  ) {}

  get file(): string {
    return this.table.file;
  }

  /** Every cell is added before any is read. */
  add(cell: string): void {
    // A copy, because a cell may be a view that keeps megabytes of the file's text alive.
    if (this.examples.size < MOST_EXAMPLES && !this.examples.has(cell.trim()))
      this.examples.add(structuredClone(cell.trim()));
    this.records++;
    if (this.filling.push(cell) < PAGE_VALUES) return;
    this.full.push(pageOf(this.filling, this.table.spool));
    this.filling = [];
  }

  text(row: number): string {
    return this.written(row).trim();
  }

  untrimmed(row: number): string | undefined {
    const cell = this.written(row);
    return cell === cell.trim() ? undefined : cell;
  }

  place(row: number): string {
    return this.table.place(row);
  }

  some(test: (cell: string) => boolean): boolean {
    return this.someAmong(this.pages, test);
  }

  isNumeric(): boolean {
    return (this.numeric ??= !this.someAmong(
      this.pages.filter(({ plain }) => !plain),
      (cell) => !couldBeNumber(cell),
    ));
  }

  copyNumbers(rows: ArrayLike<number>, into: Float64Array, offset: number, stride: number): void {
    (this.copier ??= copierOf(this.parse(), PAGE_VALUES, 1))(rows, into, offset, stride);
  }

  private get pages(): Page[] {
    return [...this.full, { written: () => this.filling }];
  }

  private written(row: number): string {
    return this.pageAt(Math.floor(row / PAGE_VALUES))[row % PAGE_VALUES];
  }

  private someAmong(pages: Page[], test: (cell: string) => boolean): boolean {
    if (this.examples.size < MOST_EXAMPLES) return [...this.examples].some(test);
    return pages.some((page) => page.written().some((cell) => test(cell.trim())));
  }

  private parse(): NumberPage[] {
    const notation = this.table.notation();
    return this.pages.map(({ written, plain }, index) => {
      if (plain && notation === 'point') return plain;
      const known = new Map<string, number>();
      const numbers = Float64Array.from(written(), (cell, at) => {
        const value = known.get(cell) ?? this.numberOf(cell.trim(), index * PAGE_VALUES + at, notation);
        known.set(cell, value);
        return value;
      });
      return keepNumbers(this.table.spool, numbers);
    });
  }

  private numberOf(cell: string, row: number, notation: Notation | undefined): number {
    const preferred = notation && parseNumber(cell, notation);
    if (preferred !== undefined) return preferred;
    const [point, comma] = [parseNumber(cell, 'point'), parseNumber(cell, 'comma')];
    const value = point ?? comma;
    if (value === undefined) {
      throw this.refuse(row, 'which is not a number', 'Correct the cell, or encode the column as training did.');
    }
    if (comma === undefined || Object.is(value, comma)) return value;
    throw this.refuse(
      row,
      `which could mean ${point} or ${comma}`,
      'Save the numbers with a decimal point and no thousands separator.',
    );
  }

  private refuse(row: number, cause: string, remedy: string): InputError {
    const problem = `On ${this.place(row)}, column "${this.name}" holds ${quoted([this.text(row)])}, ${cause}.`;
    return new InputError(this.file, problem, remedy);
  }
}

function pageOf(cells: string[], spool: Spool): Page {
  const joined = cells.join(',');
  const numbers = PLAIN_CHARACTERS.test(joined) && plainNumbers(cells);
  if (!numbers) return { written: spool.keep(cells, joined.length + BYTES_A_STRING * cells.length) };
  const text = spool.keep(joined, joined.length);
  return { written: () => text().split(','), plain: keepNumbers(spool, numbers) };
}

function plainNumbers(cells: string[]): Float64Array | undefined {
  const numbers = new Float64Array(cells.length);
  for (let at = 0; at < cells.length; at++) {
    const value = Number(cells[at]);
    if (Number.isNaN(value)) return undefined;
    numbers[at] = cells[at] === '' ? NaN : value;
  }
  return numbers;
}
