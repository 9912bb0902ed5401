/** An image of 8-bit values, row by row, with each pixel's channels side by side. */
export interface Raster {
  height: number;
  width: number;
  /** Grey, grey and alpha, RGB, or RGBA. */
  channels: number;
  pixels: Uint8Array;
}

/** As Pillow's convert to L, RGB or RGBA: alpha is dropped, not blended. */
export function withChannels(raster: Raster, wanted: number): Raster {
  const { height, width, channels, pixels } = raster;
  if (channels === wanted) return raster;
  const converted = new Uint8Array(height * width * wanted);
  const step = channels >= 3 ? 1 : 0;
  for (let from = 0, to = 0; to < converted.length; from += channels, to += wanted) {
    const red = pixels[from];
    const green = pixels[from + step];
    const blue = pixels[from + 2 * step];
    if (wanted === 1) {
      // The ITU-R 601 weights, in 16 bits.
      converted[to] = (red * 19595 + green * 38470 + blue * 7471 + 0x8000) >> 16;
      continue;
    }
    converted[to] = red;
    converted[to + 1] = green;
    converted[to + 2] = blue;
    if (wanted === 4) converted[to + 3] = channels === 2 ? pixels[from + 1] : 255;
  }
  return { height, width, channels: wanted, pixels: converted };
}
