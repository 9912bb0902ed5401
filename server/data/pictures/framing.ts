import type { PictureSize } from '../../protocol/settings/data';
import { planesOf, type Planes, type Raster } from './raster';

export type Size = [height: number, width: number];

/** How an image is brought to the model's size: torchvision's Resize, then its CenterCrop. */
export interface Framing {
  resize?: PictureSize;
  crop?: PictureSize;
}

/** Pillow weighs pixels in fixed point, and only the same rounding gives the same values. */
const WEIGHT_BITS = 22;
const HALF = 1 << (WEIGHT_BITS - 1);

export function bothSides(size: PictureSize): Size {
  return typeof size === 'number' ? [size, size] : size;
}

export function resizedSize([height, width]: Size, resize: PictureSize | undefined): Size {
  if (typeof resize !== 'number') return resize ?? [height, width];
  const longer = Math.trunc((resize * Math.max(height, width)) / Math.min(height, width));
  return width <= height ? [longer, resize] : [resize, longer];
}

export function describeFraming({ resize, crop }: Framing): string {
  const resized = typeof resize === 'number' ? `a shorter side of ${resize}` : resize?.join(' × ');
  const steps = [resized && `resized to ${resized}`, crop && `cropped to the central ${bothSides(crop).join(' × ')}`];
  return steps.filter(Boolean).join(' and ');
}

/** The values come out a channel at a time, as models take them. */
export function framed(raster: Raster, channels: number, { resize, crop }: Framing): Planes {
  const [height, width] = resizedSize([raster.height, raster.width], resize);
  const planes = planesOf(raster, channels);
  const isSame = height === raster.height && width === raster.width;
  const resized = isSame ? planes : turned(turned(planes, width), height);
  return crop ? centreOf(resized, bothSides(crop)) : resized;
}

/**
 * Brings each row to `length` and writes it as a column, so that two turns resize both sides with one tight loop.
 * Bilinear, with the triangle widened when shrinking so that every source pixel counts.
 */
function turned({ height, width, channels, pixels: source }: Planes, length: number): Planes {
  const pixels = new Uint8Array(channels * length * height);
  for (let place = 0; place < length; place++) {
    const { first, weights } = triangleAt(place, width, length);
    for (let channel = 0; channel < channels; channel++) {
      const start = (channel * length + place) * height;
      weigh(source, channel * height * width + first, width, weights, pixels.subarray(start, start + height));
    }
  }
  return { height: length, width: height, channels, pixels };
}

function weigh(source: Uint8Array, first: number, stride: number, weights: Int32Array, into: Uint8Array): void {
  const [taps, lines] = [weights.length, into.length];
  for (let line = 0, from = first; line < lines; line++, from += stride) {
    let sum = HALF;
    for (let tap = 0; tap < taps; tap++) sum = (sum + Math.imul(source[from + tap], weights[tap])) | 0;
    into[line] = Math.min(255, sum >> WEIGHT_BITS);
  }
}

function triangleAt(place: number, before: number, after: number): { first: number; weights: Int32Array } {
  const scale = before / after;
  const [centre, reach] = [(place + 0.5) * scale, Math.max(1, scale)];
  const first = Math.max(0, Math.trunc(centre - reach + 0.5));
  const weights = new Int32Array(Math.min(before, Math.trunc(centre + reach + 0.5)) - first);
  const heightAt = (tap: number): number => Math.max(0, 1 - Math.abs((first + tap - centre + 0.5) / reach));
  let total = 0;
  for (let tap = 0; tap < weights.length; tap++) total += heightAt(tap);
  for (let tap = 0; tap < weights.length; tap++) weights[tap] = 0.5 + (heightAt(tap) / total) * (1 << WEIGHT_BITS);
  return { first, weights };
}

/** An image smaller than the crop is padded with black. */
function centreOf(whole: Planes, [height, width]: Size): Planes {
  const { channels } = whole;
  const [top, left] = [marginOf(whole.height - height), marginOf(whole.width - width)];
  const [start, end] = [Math.max(0, left), Math.min(whole.width, left + width)];
  const pixels = new Uint8Array(channels * height * width);
  for (let channel = 0; channel < channels; channel++) {
    for (let row = Math.max(0, top); row < Math.min(whole.height, top + height); row++) {
      const from = (channel * whole.height + row) * whole.width;
      pixels.set(
        whole.pixels.subarray(from + start, from + end),
        (channel * height + row - top) * width + start - left,
      );
    }
  }
  return { height, width, channels, pixels };
}

/** Python rounds a half to the even number. */
function marginOf(spare: number): number {
  const half = Math.trunc(spare / 2);
  return spare > 0 && spare % 2 === 1 ? half + (half % 2) : half;
}
