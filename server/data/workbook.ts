import { strFromU8, strToU8, zipSync } from 'fflate';
import { InputError, messageOf } from '../protocol/errors';
import type { Source } from './field';
import { openBytes, type Bytes } from './files';
import { LIMITS, requireModestTable } from './limits';
import { TableBuilder } from './table-builder';
import { layoutOfRows, ROWS_LOOKED_AT } from './table-layout';
import { cellOf, notationOfTyped } from './values';
import { openEntries } from './zip';

const UNCALCULATED = '=formula with no saved value';
const UNCALCULATED_CELL = /<c (r="\w+")(?![^>]*t="str")[^>]*><f\b[^>]*(?:\/>|>[^<]*<\/f>)(?:<v ?\/>|<v><\/v>)?<\/c>/g;
const FILLED_PLACE = /\sr=["']([A-Z]*)(\d+)["'][^<>]*(?<!\/)>/g;

/** Reads each sheet of an .xlsx file as a table. A formula gives the value that was saved with it. */
export async function readWorkbook(file: string): Promise<Source[]> {
  const { default: readSheets } = await import('read-excel-file/universal');
  const packed = openBytes(file);
  let sheets;
  try {
    sheets = await readSheets(new Uint8Array(vetted(file, packed)).buffer, { trim: false });
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(file, `The workbook is damaged or cut short (${messageOf(error)}).`, 'Save or copy it again.');
  }
  return sheets.map(({ sheet, data }) => ({ ...tableOf(file, data), part: sheet }));
}

function tableOf(file: string, data: unknown[][]): Source {
  const cells = data.map((row) => row.map(cellOf));
  // A table need not start in column A.
  const margin = cells[0]?.findIndex((_, column) => cells.some((row) => row[column] !== ''));
  const rows = cells.map((row) => row.slice(margin));
  const start = rows.slice(0, ROWS_LOOKED_AT).map((row) => row.map((cell) => cell.trim()));
  const table = new TableBuilder(file, layoutOfRows(start, rows[0]?.length ?? 0), 'Row', notationOfTyped);
  rows.forEach((row, at) => table.add(row, at + 1));
  return table.finish();
}

/** The workbook again, with only the parts that are read, each within the limits. */
function vetted(file: string, packed: Bytes): Uint8Array {
  const parts = openEntries(file, packed, (name) => /\.(?:xml|rels)$/.test(name), LIMITS.workbookBytes);
  const entries = Object.fromEntries(parts.map(([name, bytes]) => [name, bytes.read(0, bytes.length)]));
  for (const name of Object.keys(entries).filter((entry) => entry.startsWith('xl/worksheets/'))) {
    const sheet = strFromU8(entries[name]);
    requireModestTable(file, ...extentOf(sheet), LIMITS.workbookCells);
    // A formula that a script wrote has no value until a spreadsheet saves it, and must not pass for an empty cell.
    entries[name] = strToU8(sheet.replace(UNCALCULATED_CELL, `<c $1 t="str"><v>${UNCALCULATED}</v></c>`));
  }
  return zipSync(entries, { level: 0 });
}

/** The library fills in every cell up to the farthest that holds something. */
function extentOf(sheet: string): [rows: number, columns: number] {
  let [rows, columns] = [1, 1];
  for (const [, letters, row] of sheet.matchAll(FILLED_PLACE)) {
    rows = Math.max(rows, Number(row));
    columns = Math.max(
      columns,
      [...letters].reduce((column, letter) => 26 * column + letter.charCodeAt(0) - 64, 0),
    );
  }
  return [rows, columns];
}
