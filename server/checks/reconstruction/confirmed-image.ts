import { imageShapeOf, type ImageShape } from '../../data/image';
import { storedShape } from '../../models/arrangement';
import { storedValues } from '../../models/feeds';
import type { Settings } from '../../protocol/settings';
import { mean } from '../../stats/summaries';
import { perSpecimen, type Records, type Specimen } from '../specimen';
import { Canvas } from './pictures';

export const NOT_LIKE_IMAGES =
  'The records have as many values as a square image, but do not look like images. If they are, set "layout".';

const RECORDS_A_SET = 100;
/** In correlation. Independent columns give about 0. */
const CLEAR_ROWS = 0.1;

/**
 * The records' picture. Where data and model are both flat, only a square number of values suggests one, and a table or
 * an embedding may have that too. The values then decide whether it is one, and in which order its channels lie.
 */
export const confirmedImage = perSpecimen((specimen, { layout }: Settings): Specimen['image'] => {
  const { image, train, test } = specimen;
  if (!image || train.slots.length !== 1 || test.slots.length !== 1) return undefined;
  const [{ fields, dims }] = train.slots;
  if (layout || imageShapeOf(storedShape(fields)) || imageShapeOf(dims)) return image;
  const columns = standardisedColumns([train, test], image.shape);
  const { width, channels } = image.shape;
  const [planar, interleaved] = [1, channels].map(
    (pixel) => correlationAt(columns, pixel * width) - correlationAt(columns, pixel * (width >> 1)),
  );
  if (Math.max(planar, interleaved) < CLEAR_ROWS) return fields.every(isNamedAsPixel) ? image : undefined;
  return { ...image, shape: { ...image.shape, channelsFirst: planar >= interleaved } };
});

export function confirmedCanvas(specimen: Specimen, settings: Settings = {}): Canvas | undefined {
  const image = confirmedImage(specimen, settings);
  return image && new Canvas(image, specimen.preparation);
}

function isNamedAsPixel({ name }: { name: string }): boolean {
  return /^(?:pixel|px)/i.test(name);
}

/** Over a spread of records. Undefined for a column that is constant or has gaps. */
function standardisedColumns(sets: Records[], { channels, height, width }: ImageShape): (number[] | undefined)[] {
  const size = channels * height * width;
  const records = sets.flatMap(({ slots, rows }) => {
    const step = Math.ceil(rows.length / RECORDS_A_SET);
    const spread = rows.filter((_, at) => at % step === 0);
    const values = storedValues(slots, spread);
    return Array.from(spread, (_, at) => values.subarray(at * size, (at + 1) * size));
  });
  return Array.from({ length: size }, (_, column) => {
    // Measured from the first record, so that rounding cannot make a constant column vary.
    const values = records.map((record) => record[column] - records[0][column]);
    const centre = mean(values);
    const deviation = Math.sqrt(mean(values.map((value) => (value - centre) ** 2)));
    return deviation > 0 ? values.map((value) => (value - centre) / deviation) : undefined;
  });
}

/** In a picture, a pixel is more like the one below it than the one half a row on. In a series it is the reverse. */
function correlationAt(columns: (number[] | undefined)[], distance: number): number {
  const correlations = columns.flatMap((column, at) => {
    const other = columns[at + distance];
    return column && other ? mean(column.map((value, record) => value * other[record])) : [];
  });
  return correlations.length > 0 ? mean(correlations) : 0;
}
