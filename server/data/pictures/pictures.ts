import { InputError, messageOf } from '../../protocol/errors';
import type { Field, PictureFit, Pictures } from '../field';
import type { Decode } from './decode';
import { framed } from './framing';
import type { Raster } from './raster';

export interface EncodedPictures extends Pick<Field, 'name' | 'file' | 'records' | 'place'> {
  bytes(row: number): Uint8Array;
}

/** For each set of images. Beyond it they are decoded again when asked for. */
const MOST_BYTES_KEPT = 192 << 20;

/** Images have no common shape until `fitPictures` gives them the model's. */
export function pictureField({ bytes, ...facts }: EncodedPictures, decode: Decode): Field {
  const at = (row: number): Raster => {
    const encoded = bytes(row);
    try {
      return decode(encoded);
    } catch (error) {
      const problem = `The image at ${facts.place(row)} cannot be decoded (${messageOf(error)}).`;
      throw new InputError(facts.file, problem, 'Save it again as an RGB or grey PNG or JPEG, or remove it.');
    }
  };
  const { height, width } = at(0);
  return {
    ...facts,
    shape: [3, height, width],
    size: 3 * height * width,
    pictures: { at },
    isNumeric: () => false,
    text: facts.place,
    copyNumbers() {
      throw new InputError(facts.file, 'It holds images where numbers are needed.', 'Name a table or an array.');
    },
  };
}

/** The images as values from 0 to 255, channels first, in the first of the framings. */
export function fitPictures(field: Field, pictures: Pictures, fit: PictureFit): Field {
  const {
    channels,
    size: [height, width],
  } = fit;
  const size = channels * height * width;
  const kept = new Map<number, Uint8Array>();

  function pixelsOf(row: number, framing: number): Uint8Array {
    const key = framing * field.records + row;
    const known = kept.get(key);
    if (known) return known;
    const raster = framed(pictures.at(row), channels, fit.framings[framing]);
    if (raster.height !== height || raster.width !== width) {
      const problem = `The image at ${field.place(row)} comes to ${raster.height} × ${raster.width} pixels, and ${height} × ${width} are needed.`;
      throw new InputError(field.file, problem, 'Set "resize" and "crop" to what training did.');
    }
    if (kept.size * size > MOST_BYTES_KEPT) kept.delete(kept.keys().next().value ?? key);
    kept.set(key, raster.pixels);
    return raster.pixels;
  }

  const inFraming = (framing: number): Field => ({
    ...field,
    shape: [channels, height, width],
    size,
    fitted: { fit, inFraming },
    isNumeric: () => true,
    copyNumbers(rows, into, offset, stride) {
      for (let record = 0; record < rows.length; record++)
        into.set(pixelsOf(rows[record], framing), offset + record * stride);
    },
  });
  return inFraming(0);
}
