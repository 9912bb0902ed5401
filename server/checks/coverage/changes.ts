// Small changes to a picture whose pixels run from 0 to 1, one channel after another.
import type { ImageShape } from '../../data/image';
import type { Random } from '../../stats/random';
import { mean } from '../../stats/summaries';

export type Edit = (pixels: Float32Array) => Float32Array;

export interface Change {
  id: string;
  title: string;
  /** It moves pixels, and does not recolour them. */
  isGeometric: boolean;
  /** Settles how strong it is. */
  draw(random: Random, shape: ImageShape): Edit;
}

const MOST_SPECKS = 0.02;
const LARGEST_STEP = 0.2;
/** Half of one of 255 grey levels: less would not survive saving the image. */
const NO_CHANGE = 0.5 / 255;

const upTo = (random: Random, most: number): number => most * (2 * random.next() - 1);
const clamp = (value: number, most = 1): number => Math.min(most, Math.max(0, value));
const recolouring = (id: string, title: string, draw: Change['draw']): Change => ({
  id,
  title,
  isGeometric: false,
  draw,
});
const moving = (id: string, title: string, draw: (random: Random, shape: ImageShape) => Affine): Change => ({
  id,
  title,
  isGeometric: true,
  draw: (random, shape) => warp(draw(random, shape), shape),
});

export const CHANGES: Change[] = [
  recolouring('brightness', 'Brightness', (random) => {
    const step = upTo(random, 0.15);
    return (pixels) => pixels.map((value) => clamp(value + step));
  }),
  recolouring('contrast', 'Contrast', (random) => {
    const factor = 1 + upTo(random, 0.25);
    return (pixels) => {
      const centre = mean(pixels);
      return pixels.map((value) => clamp(centre + factor * (value - centre)));
    };
  }),
  recolouring('blur', 'Blur', (random, shape) => blur(0.1 + 0.4 * random.next(), shape)),
  recolouring('noise', 'Noise', (random) => {
    const most = 0.02 + 0.13 * random.next();
    return (pixels) => pixels.map((value) => clamp(value + upTo(random, most)));
  }),
  recolouring('specks', 'Specks', (random, { height, width }) => (pixels) => {
    const [area, changed] = [height * width, pixels.slice()];
    for (let left = 1 + random.below(0.75 * MOST_SPECKS * area); left > 0; left--) {
      const shade = random.below(2);
      for (let at = random.below(area); at < changed.length; at += area) changed[at] = shade;
    }
    return changed;
  }),
  moving('shift', 'Shift', (random, { height, width }) => [
    [1, 0, upTo(random, 0.1 * width)],
    [0, 1, upTo(random, 0.1 * height)],
  ]),
  moving('scale', 'Scale', (random) => [
    [1 + upTo(random, 0.15), 0, 0],
    [0, 1 + upTo(random, 0.15), 0],
  ]),
  moving('shear', 'Shear', (random) => {
    const [slant, axis] = [upTo(random, 0.15), random.below(2)];
    return [
      [1, slant * axis, 0],
      [slant * (1 - axis), 1, 0],
    ];
  }),
  moving('rotation', 'Rotation', (random) => {
    const angle = upTo(random, Math.PI / 12);
    return [
      [Math.cos(angle), -Math.sin(angle), 0],
      [Math.sin(angle), Math.cos(angle), 0],
    ];
  }),
];

/** How many pixels differ in any channel, as a share of all, and the largest difference. */
export function differenceOf(one: Float32Array, other: Float32Array, { height, width }: ImageShape) {
  const area = height * width;
  let [changed, largest] = [0, 0];
  for (let pixel = 0; pixel < area; pixel++) {
    let step = 0;
    for (let at = pixel; at < one.length; at += area) step = Math.max(step, Math.abs(one[at] - other[at]));
    if (step >= NO_CHANGE) changed++;
    largest = Math.max(largest, step);
  }
  return { share: changed / area, largest };
}

/** A mutant is taken to show the same thing if under 2% of its pixels changed, or none by a fifth of the range. */
export function isValid(reference: Float32Array, mutant: Float32Array, shape: ImageShape): boolean {
  const { share, largest } = differenceOf(reference, mutant, shape);
  // Single precision must not round a step of exactly a fifth to less.
  return share < MOST_SPECKS || largest < LARGEST_STEP - 1e-6;
}

/** Where a pixel comes from, across and then down, measured from the centre: weights of x and y, and an offset. */
export type Affine = [number, number, number][];

/** Interpolates between pixels. What comes from outside the picture repeats its edge. */
export function warp([across, down]: Affine, { height, width }: ImageShape): Edit {
  const [area, middleX, middleY] = [height * width, (width - 1) / 2, (height - 1) / 2];
  return (pixels) => {
    const moved = new Float32Array(pixels.length);
    for (let pixel = 0; pixel < area; pixel++) {
      const x = (pixel % width) - middleX;
      const y = Math.floor(pixel / width) - middleY;
      const fromX = clamp(middleX + across[0] * x + across[1] * y + across[2], width - 1);
      const fromY = clamp(middleY + down[0] * x + down[1] * y + down[2], height - 1);
      const right = Math.ceil(fromX) - Math.floor(fromX);
      const below = width * (Math.ceil(fromY) - Math.floor(fromY));
      for (let plane = 0; plane < pixels.length; plane += area) {
        const corner = plane + Math.floor(fromY) * width + Math.floor(fromX);
        const upper = between(pixels[corner], pixels[corner + right], fromX % 1);
        const lower = between(pixels[corner + below], pixels[corner + below + right], fromX % 1);
        moved[plane + pixel] = between(upper, lower, fromY % 1);
      }
    }
    return moved;
  };
}

/** Moves each pixel part of the way to the mean of its four neighbours. */
function blur(strength: number, { height, width }: ImageShape): Edit {
  return (pixels) =>
    pixels.map((value, at) => {
      const x = at % width;
      const y = Math.floor(at / width) % height;
      const beside = pixels[x > 0 ? at - 1 : at] + pixels[x < width - 1 ? at + 1 : at];
      const upright = pixels[y > 0 ? at - width : at] + pixels[y < height - 1 ? at + width : at];
      return between(value, (beside + upright) / 4, strength);
    });
}

function between(from: number, to: number, share: number): number {
  return from + share * (to - from);
}
