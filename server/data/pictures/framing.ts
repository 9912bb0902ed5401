import type { PictureSize } from '../../protocol/settings/data';
import type { Raster } from './raster';

export type Size = [height: number, width: number];

/** How an image is brought to the model's size: torchvision's Resize, then its CenterCrop. */
export interface Framing {
  resize?: PictureSize;
  crop?: PictureSize;
}

/** Pillow weighs pixels in fixed point, and only the same rounding gives the same values. */
const WEIGHT_BITS = 22;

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

export function framed(raster: Raster, { resize, crop }: Framing): Raster {
  const [height, width] = resizedSize([raster.height, raster.width], resize);
  const resized = resampled(resampled(raster, 'width', width), 'height', height);
  return crop ? centreOf(resized, bothSides(crop)) : resized;
}

/** Bilinear, with the triangle widened when shrinking so that every source pixel counts. */
function resampled(raster: Raster, axis: 'height' | 'width', length: number): Raster {
  const before = raster[axis];
  if (before === length) return raster;
  const [lines, stride] = axis === 'width' ? [raster.height, raster.channels] : [1, raster.width * raster.channels];
  const source = raster.pixels;
  const pixels = new Uint8Array(lines * length * stride);
  for (let place = 0; place < length; place++) {
    const { first, weights } = triangleAt(place, before, length);
    for (let line = 0; line < lines; line++) {
      const from = (line * before + first) * stride;
      const to = (line * length + place) * stride;
      for (let at = 0; at < stride; at++) {
        let sum = 1 << (WEIGHT_BITS - 1);
        for (let tap = 0; tap < weights.length; tap++) sum += source[from + tap * stride + at] * weights[tap];
        pixels[to + at] = Math.min(255, sum >> WEIGHT_BITS);
      }
    }
  }
  return { ...raster, [axis]: length, pixels };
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
function centreOf(raster: Raster, [height, width]: Size): Raster {
  const { channels } = raster;
  const [top, left] = [marginOf(raster.height - height), marginOf(raster.width - width)];
  const [start, end] = [Math.max(0, left), Math.min(raster.width, left + width)];
  const pixels = new Uint8Array(height * width * channels);
  for (let row = Math.max(0, top); row < Math.min(raster.height, top + height); row++) {
    const line = raster.pixels.subarray((row * raster.width + start) * channels, (row * raster.width + end) * channels);
    pixels.set(line, ((row - top) * width + start - left) * channels);
  }
  return { height, width, channels, pixels };
}

/** Python rounds a half to the even number. */
function marginOf(spare: number): number {
  const half = Math.trunc(spare / 2);
  return spare > 0 && spare % 2 === 1 ? half + (half % 2) : half;
}
