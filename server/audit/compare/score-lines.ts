import { join } from 'node:path';
import Papa from 'papaparse';
import { openBytes } from '../../data/files';
import { InputError } from '../../protocol/errors';
import { REPORT_FILES } from '../../protocol/report';

export type ScoreLine = Partial<Record<string, string>>;

const PIECE_BYTES = 1 << 20;

/** These columns of a stored report's line for each audited record. None if the report was shared without them. */
export function* scoreLines(folder: string, columns: string[]): Generator<ScoreLine> {
  let places: [name: string, place: number][] | undefined;
  try {
    for (const text of wholeLinesOf(join(folder, REPORT_FILES.scores))) {
      for (const cells of Papa.parse<string[]>(text, { delimiter: ',', skipEmptyLines: true }).data) {
        if (places) yield lineOf(cells, places);
        else places = columns.filter((name) => cells.includes(name)).map((name) => [name, cells.indexOf(name)]);
      }
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
}

function lineOf(cells: string[], places: [name: string, place: number][]): ScoreLine {
  const line: ScoreLine = {};
  for (const [name, place] of places) line[name] = cells[place];
  return line;
}

/** A million records make a file too large for one string. No piece ends inside a line or a quoted cell. */
function* wholeLinesOf(file: string): Generator<string> {
  const [bytes, decoder] = [openBytes(file), new TextDecoder()];
  let [carried, isQuoted] = ['', false];
  for (let offset = 0; offset < bytes.length; offset += PIECE_BYTES) {
    const piece = decoder.decode(bytes.read(offset, PIECE_BYTES), { stream: true });
    let end = 0;
    for (const { 0: mark, index } of piece.matchAll(/["\n]/g)) {
      if (mark === '"') isQuoted = !isQuoted;
      else if (!isQuoted) end = index + 1;
    }
    if (end > 0) yield carried + piece.slice(0, end);
    carried = end > 0 ? piece.slice(end) : carried + piece;
  }
  yield carried;
}
