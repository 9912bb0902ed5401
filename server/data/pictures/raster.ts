/** An image of 8-bit values, row by row, with each pixel's channels side by side. */
export interface Raster {
  height: number;
  width: number;
  /** Grey, grey and alpha, RGB, or RGBA. */
  channels: number;
  pixels: Uint8Array;
}

/** The same, with one whole channel after another. */
export type Planes = Raster;

/** As Pillow's convert to L, RGB or RGBA: alpha is dropped, not blended. */
export function planesOf({ height, width, channels, pixels }: Raster, wanted: number): Planes {
  const area = height * width;
  const planes = new Uint8Array(wanted * area);
  const isColour = channels >= 3;
  for (let plane = 0; plane < wanted; plane++) {
    const into = planes.subarray(plane * area, (plane + 1) * area);
    if (wanted === 1 && isColour) {
      // The ITU-R 601 weights, in 16 bits.
      for (let at = 0, from = 0; at < area; at++, from += channels)
        into[at] = (pixels[from] * 19595 + pixels[from + 1] * 38470 + pixels[from + 2] * 7471 + 0x8000) >> 16;
    } else if (plane === 3 && channels % 2 === 1) {
      into.fill(255);
    } else {
      const channel = plane === 3 ? channels - 1 : isColour ? plane : 0;
      for (let at = 0, from = channel; at < area; at++, from += channels) into[at] = pixels[from];
    }
  }
  return { height, width, channels: wanted, pixels: planes };
}
