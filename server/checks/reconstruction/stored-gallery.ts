import { pictureOf } from '../../data/image';
import type { Gallery } from '../../protocol/report';
import { count } from '../../protocol/wording';
import { Random } from '../../stats/random';
import { readColumns, type Cell, type Column } from '../columns';
import type { Specimen } from '../specimen';
import { decoderOf } from './decoding';
import type { RowIndex } from './row-index';

/** A stored row, the training row that it equals, and the held-out row most like it. */
export interface Example {
  stored: number;
  train: number;
  test: number;
}

const MOST_COLUMNS = 60;
const DECODING_RECORDS = 500;
const NAMES = {
  original: 'Training record',
  reconstruction: 'Read from the model',
  baseline: 'Nearest held-out record',
};

export async function storedGallery(
  specimen: Specimen,
  tensor: string,
  index: RowIndex,
  examples: Example[],
): Promise<Gallery> {
  const { train, test, image } = specimen;
  const encode = async (slots: typeof train.slots, rows: Uint32Array): Promise<Float64Array[]> => {
    const encoded: Float64Array[] = [];
    await specimen.trace(tensor, slots, rows, (values) => encoded.push(values));
    return encoded;
  };
  const rows = Uint32Array.from([
    ...examples.map((one) => one.train),
    ...new Random(0).sample(train.records, DECODING_RECORDS),
  ]);
  const testRows = Uint32Array.from(examples, (one) => one.test);
  const [columns, testColumns] = [readColumns(train.slots, rows), readColumns(test.slots, testRows)];
  const encoded = await encode(train.slots, rows);
  const shown = image ? columns : columns.slice(0, MOST_COLUMNS);
  const decoded = shown.flatMap((column, place) => {
    const decode = decoderOf(column, place, encoded);
    return decode ? { place, decode } : [];
  });
  const heading = { title: 'Stored rows beside the originals', names: NAMES };
  const labelOf = ({ train: row }: Example): string => `Row ${count(row + 1)}`;
  const cellsOf = (of: Column[], at: number): Cell[] => decoded.map(({ place }) => of[place].cells[at]);
  const versions = examples.map((example, at) => [
    cellsOf(columns, at),
    decoded.map(({ decode }) => decode(index.row(example.stored))),
    cellsOf(testColumns, at),
  ]);

  if (image && decoded.length === columns.length) {
    const drawn = (cells: Cell[]) => ({
      picture: pictureOf(Float64Array.from(cells, Number), image.shape, image.range),
    });
    const items = versions.map((three, at) => {
      const [original, reconstruction, baseline] = three.map(drawn);
      return { label: labelOf(examples[at]), original, reconstruction, baseline };
    });
    return { kind: 'pictures', ...heading, items };
  }

  const isReadable = !image && decoded.length >= shown.length / 2;
  const testEncoded = isReadable ? [] : await encode(test.slots, testRows);
  const asEncoded = (at: number): Cell[][] =>
    [encoded[at], index.row(examples[at].stored), testEncoded[at]].map((values) => [
      ...values.subarray(0, MOST_COLUMNS),
    ]);
  const items = examples.map((example, at) => {
    const [original, reconstruction, baseline] = isReadable ? versions[at] : asEncoded(at);
    const scaleOf = (column: number): number => (isReadable ? largestIn(columns[decoded[column].place]) : 0);
    const compared = (cells: Cell[]) => ({
      cells: cells.map(textOf),
      matches: cells.map((cell, column) =>
        isReadable
          ? isSame(cell, original[column], scaleOf(column))
          : index.agrees(column, Number(cell), Number(original[column])),
      ),
    });
    return {
      label: labelOf(example),
      original: { cells: original.map(textOf) },
      reconstruction: compared(reconstruction),
      baseline: compared(baseline),
    };
  });
  return {
    kind: 'rows',
    ...heading,
    caption: isReadable
      ? `Any scaling and encoding that the model does has been undone.${decoded.length < columns.length ? ` ${count(decoded.length)} of its ${count(columns.length)} columns are shown.` : ''}`
      : "The model's own preprocessing mixes the columns, so all three are shown as they come out of it.",
    columns: isReadable
      ? decoded.map(({ place }) => columns[place].name)
      : items[0].original.cells.map((_, at) => `value ${at + 1}`),
    items,
  };
}

function largestIn({ cells }: Column): number {
  return Math.max(0, ...[...cells].map((cell) => Math.abs(Number(cell))).filter(Number.isFinite));
}

function isSame(one: Cell, other: Cell, scale: number): boolean {
  if (typeof one === 'string' || typeof other === 'string' || Object.is(one, other)) return Object.is(one, other);
  return Math.abs(one - other) <= (Number.isInteger(one) && Number.isInteger(other) ? 0 : 1e-5 * scale);
}

function textOf(cell: Cell): string {
  if (typeof cell === 'string') return cell;
  return Number.isNaN(cell) ? '' : String(Number.isInteger(cell) ? cell : Number(cell.toPrecision(6)));
}
