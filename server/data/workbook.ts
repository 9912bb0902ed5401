import { strFromU8, strToU8, unzipSync, zipSync } from 'fflate';
import { InputError, messageOf } from '../protocol/errors';
import type { Source } from './field';
import { readWhole } from './files';
import { TableBuilder } from './table-builder';
import { layoutOfRows, ROWS_LOOKED_AT } from './table-layout';
import { cellOf, notationOfTyped } from './values';

const UNCALCULATED = '=formula with no saved value';
const UNCALCULATED_CELL = /<c (r="\w+")(?![^>]*t="str")[^>]*><f\b[^>]*(?:\/>|>[^<]*<\/f>)(?:<v ?\/>|<v><\/v>)?<\/c>/g;

/** Reads each sheet of an .xlsx file as a table. A formula gives the value that was saved with it. */
export async function readWorkbook(file: string): Promise<Source[]> {
  const { default: readSheets } = await import('read-excel-file/universal');
  const packed = readWhole(file);
  let sheets;
  try {
    sheets = await readSheets(new Uint8Array(markUncalculated(packed)).buffer, { trim: false });
  } catch (error) {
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

/** A formula that a script wrote has no value until a spreadsheet saves it, and must not pass for an empty cell. */
function markUncalculated(packed: Uint8Array): Uint8Array {
  const entries = unzipSync(packed, { filter: ({ name }) => /\.(?:xml|rels)$/.test(name) });
  for (const name of Object.keys(entries).filter((entry) => entry.startsWith('xl/worksheets/'))) {
    entries[name] = strToU8(
      strFromU8(entries[name]).replace(UNCALCULATED_CELL, `<c $1 t="str"><v>${UNCALCULATED}</v></c>`),
    );
  }
  return zipSync(entries, { level: 0 });
}
