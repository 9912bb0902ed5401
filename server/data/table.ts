import { Readable } from 'node:stream';
import Papa from 'papaparse';
import { InputError } from '../protocol/errors';
import { count } from '../protocol/wording';
import { parseNumber, type Notation } from './cells';
import type { Column } from './column';
import type { Source } from './field';
import type { Bytes } from './files';
import { LIMITS, lineTooLong, requireModestTable } from './limits';
import { TableBuilder } from './table-builder';
import { detectLayout } from './table-layout';
import { decodeText, encodingOf } from './text';

/** Reads delimited text. Every row becomes a record, an error or a note. */
export async function readTable(file: string, bytes: Bytes): Promise<Source> {
  const encoding = encodingOf(file, bytes);
  const { delimiter, ...layout } = detectLayout(decodeText(bytes, encoding).next().value ?? '');
  requireModestTable(file, 1, layout.width);
  const table = new TableBuilder(file, layout, 'Line', (columns) => notationOf(columns, delimiter));
  if (encoding === 'windows-1252') table.notes.push('It is not UTF-8, and was read as Windows-1252.');
  await forEachRow(file, decodeText(bytes, encoding), delimiter, (row, line) => table.add(row, line));
  return table.finish();
}

export function forEachRow(
  file: string,
  text: Iterable<string>,
  delimiter: string,
  visit: (row: string[], line: number) => void,
): Promise<void> {
  let line = 0;
  // The parser holds an unfinished row, and reads all of it again with each piece.
  function* bounded(): Generator<string> {
    let [lastLine, unfinished] = [0, 0];
    for (const piece of text) {
      unfinished = line === lastLine ? unfinished + piece.length : 0;
      if (unfinished > LIMITS.lineCharacters) throw lineTooLong(file, line + 1);
      lastLine = line;
      yield piece;
    }
  }
  return new Promise((resolve, reject) => {
    Papa.parse<string[]>(Readable.from(bounded()), {
      delimiter,
      newline: '\n',
      step({ data, errors }) {
        line++;
        if (errors.some(({ type }) => type === 'Quotes')) {
          const remedy = 'Close the quote, and double any quote inside a quoted cell.';
          throw new InputError(file, `Line ${count(line)} has a misplaced or unclosed quote.`, remedy);
        }
        visit(data, line);
        // A quoted cell may run over several lines.
        for (const cell of data) if (cell.includes('\n')) line += cell.split('\n').length - 1;
      },
      complete: () => resolve(),
      error: reject,
    });
  });
}

function notationOf(columns: Column[], delimiter: string): Notation | undefined {
  const cells = columns.filter((column) => column.isNumeric()).flatMap((column) => [...column.examples]);
  const onlyFits = (other: Notation): boolean => cells.some((cell) => parseNumber(cell, other) === undefined);
  const [showsPoint, showsComma] = [onlyFits('comma'), onlyFits('point')];
  if (showsPoint !== showsComma) return showsPoint ? 'point' : 'comma';
  // Nothing but cells such as 1.234: a point is a decimal mark except where semicolons hint at another custom.
  return delimiter !== ';' && !cells.some((cell) => cell.includes(',')) ? 'point' : undefined;
}
