import type { Field, PictureFit, Pictures } from '../data/field';
import { squareImageOf } from '../data/image';
import { bothSides, describeFraming, resizedSize, type Framing, type Size } from '../data/pictures/framing';
import type { Raster } from '../data/pictures/raster';
import { InputError } from '../protocol/errors';
import type { Settings } from '../protocol/settings';
import type { ModelInput } from './onnx-model';

const PICTURES_LOOKED_AT = 24;
/** ImageNet's recipe, which most networks for photographs inherit: resize to 256, keep the central 224. */
const [USUAL_RESIZE, USUAL_CROP] = [256, 224];
const SMALLEST_CROPPED = 64;

/** Works out the size and channels in which a model takes images, and how training may have brought them there. */
export function pictureFit(
  { dims }: ModelInput,
  field: Field,
  pictures: Pictures,
  { resize, crop }: Settings,
): PictureFit {
  const looked = Math.min(PICTURES_LOOKED_AT, field.records);
  const sample = Array.from({ length: looked }, (_, at) => {
    const raster = pictures.at(Math.floor((at * field.records) / looked));
    return { size: [raster.height, raster.width] as Size, isGrey: isGrey(raster) };
  });
  const sizes = sample.map(({ size }) => size);
  const resized = sizes.map((size) => resizedSize(size, resize));
  const common = resized.every((size) => String(size) === String(resized[0])) ? resized[0] : undefined;
  const own = crop ? bothSides(crop) : common;
  const wanted = wantedShape(dims ?? [], own);
  const channels = wanted.channels ?? (sample.every((picture) => picture.isGrey) ? 1 : 3);
  const size = wanted.size ?? own ?? bothSides(resize ?? USUAL_CROP);
  if (!resize && !crop) return { channels, size, framings: likelyFramings(size, sizes) };

  if ((crop || Array.isArray(resize)) && String(own) !== String(size)) {
    const problem = `Its images are ${describeFraming({ resize, crop })}, and the model takes ${size.join(' × ')}.`;
    throw new InputError(field.file, problem, 'Set "resize" and "crop" to what training did.');
  }
  // Resizing by the shorter side leaves shapes that only a crop can make alike.
  return { channels, size, framings: [{ resize, crop: crop ?? (Array.isArray(resize) ? undefined : size) }] };
}

function wantedShape(dims: (number | null)[], own: Size | undefined): { channels?: number; size?: Size } {
  const sizeOf = (height: number | null, width: number | null): Size | undefined =>
    height && width ? [height, width] : undefined;
  const isChannels = (length: number | null): length is number => length === 1 || length === 3 || length === 4;
  if (dims.length >= 3) {
    const [first, second, third] = dims.slice(-3);
    if (dims.length === 3 && first !== 3 && !isChannels(third)) return { channels: 1, size: sizeOf(second, third) };
    if (isChannels(first)) return { channels: first, size: sizeOf(second, third) };
    return isChannels(third) ? { channels: third, size: sizeOf(first, second) } : { size: sizeOf(second, third) };
  }
  const values = dims.at(-1);
  if (!values) return {};
  const channels = own ? values / (own[0] * own[1]) : null;
  if (channels === 1 || channels === 3) return { channels, size: own };
  const square = squareImageOf(values);
  return square ? { channels: square.channels, size: [square.height, square.width] } : {};
}

function likelyFramings(size: Size, sizes: Size[]): Framing[] {
  const side = Math.max(...size);
  const isNear = ([height, width]: Size): boolean =>
    height >= size[0] && width >= size[1] && height <= 1.5 * size[0] && width <= 1.5 * size[1];
  const framings: Framing[] = [
    { resize: size },
    ...(size[0] === size[1] ? [{ resize: side, crop: size }] : []),
    ...(side >= SMALLEST_CROPPED ? [{ resize: Math.floor((side * USUAL_RESIZE) / USUAL_CROP), crop: size }] : []),
    ...(sizes.every(isNear) ? [{ crop: size }] : []),
  ];
  const effects = framings.map(({ resize }) => String(sizes.map((own) => resizedSize(own, resize))));
  return framings.filter((_, at) => effects.indexOf(effects[at]) === at);
}

function isGrey({ channels, pixels }: Raster): boolean {
  if (channels < 3) return true;
  for (let at = 0; at < pixels.length; at += channels)
    if (pixels[at] !== pixels[at + 1] || pixels[at] !== pixels[at + 2]) return false;
  return true;
}
