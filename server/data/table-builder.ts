import { InputError } from '../protocol/errors';
import { count, plural } from '../protocol/wording';
import type { Notation } from './cells';
import { Column, type TableContext } from './column';
import type { Source } from './field';
import { Spool } from './spool';
import { isBlank, type TableLayout } from './table-layout';

/** Turns rows of cells into columns. Every row becomes a record, an error or a note. */
export class TableBuilder {
  readonly notes: string[] = [];
  private readonly lines: number[] = [];
  private readonly context: TableContext;
  private columns: Column[] = [];
  private header: string[] | undefined;
  private rowsSeen = 0;

  constructor(
    private readonly file: string,
    private readonly layout: Omit<TableLayout, 'delimiter'>,
    private readonly unit: 'Line' | 'Row',
    notationOf: (columns: Column[]) => Notation | undefined,
  ) {
    let notation: { found: Notation | undefined } | undefined;
    this.context = {
      file,
      spool: new Spool(file),
      place: (row) => `${unit.toLowerCase()} ${count(this.lines[row])}`,
      notation: () => (notation ??= { found: notationOf(this.columns) }).found,
    };
  }

  add(row: string[], line: number): void {
    const { width, preamble, hasHeader } = this.layout;
    const isTitle = this.rowsSeen++ < preamble;
    if (isBlank(row)) return;
    if (isTitle) return void this.notes.push(`${this.unit} ${line} was passed over as a title.`);
    if (row.length < width || !isBlank(row.slice(width))) {
      const problem = `Line ${count(line)} has ${plural(row.length, 'cell')}, and the other lines have ${count(width)}.`;
      throw new InputError(
        this.file,
        problem,
        'Mend or remove that line; if it is the last, the file may be cut short.',
      );
    }
    if (this.columns.length === 0) {
      this.header = hasHeader ? row.slice(0, width) : undefined;
      this.columns = columnNames(this.header, width).map((name) => new Column(name, this.context));
      if (hasHeader) return;
    }
    if (this.header?.every((name, column) => row[column] === name) && width > 1) {
      return void this.notes.push(`${this.unit} ${count(line)} repeats the header, and was passed over.`);
    }
    this.lines.push(line);
    for (let column = 0; column < width; column++) this.columns[column].add(row[column]);
  }

  finish(): Source {
    const { file, header, columns, notes } = this;
    // Spreadsheets leave empty, nameless columns at the edges.
    const isPadding = (column: Column, at: number): boolean =>
      (header ? header[at].trim() === '' : at === columns.length - 1) && isBlank([...column.examples]);
    return {
      file,
      kind: this.layout.hasHeader ? 'table' : 'bare-table',
      fields: columns.filter((column, at) => !isPadding(column, at)),
      notes,
    };
  }
}

/** Follows pandas, so that names agree with those seen in training. */
function columnNames(header: string[] | undefined, width: number): string[] {
  if (!header) return Array.from({ length: width }, (_, column) => String(column));
  const seen = new Map<string, number>();
  return header.map((cell, column) => {
    const name = cell.trim() || `Unnamed: ${column}`;
    const repeats = seen.get(name) ?? 0;
    seen.set(name, repeats + 1);
    return repeats === 0 ? name : `${name}.${repeats}`;
  });
}
