import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { DecodedPng } from 'fast-png';
import { messageOf } from '../../protocol/errors';
import type { Raster } from './raster';
import { requireModestJpeg, requireModestPng } from './size';

/** Throws a plain error that says what is wrong with the bytes. */
export type Decode = (bytes: Uint8Array) => Raster;

// Node has this global, and its types leave it out.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: object };
};

const JPEG_WASM = 'mozjpeg_dec.wasm';
let loaded: Promise<Decode> | undefined;

export function isPicture(head: Uint8Array): boolean {
  return isPng(head) || isJpeg(head);
}

/** Decodes by content: collections from the web hold PNG files named .jpg. As in Pillow, EXIF rotation is ignored. */
export function loadDecoder(): Promise<Decode> {
  return (loaded ??= Promise.all([import('fast-png'), loadJpeg()]).then(([png, decodeJpeg]) => (bytes) => {
    if (isJpeg(bytes)) return decodeJpeg(bytes);
    if (!isPng(bytes)) throw new Error('it is neither PNG nor JPEG');
    requireModestPng(bytes);
    return rasterOf(png.decode(bytes, { checkCrc: true }), bytes[28] === 1);
  }));
}

function isPng(head: Uint8Array): boolean {
  return head[0] === 0x89 && head[1] === 0x50 && head[2] === 0x4e && head[3] === 0x47;
}

function isJpeg(head: Uint8Array): boolean {
  return head[0] === 0xff && head[1] === 0xd8 && head[2] === 0xff;
}

async function loadJpeg(): Promise<Decode> {
  const { default: start } = await import('@jsquash/jpeg/codec/dec/mozjpeg_dec.js');
  const bundled = join(__dirname, JPEG_WASM);
  const wasm = existsSync(bundled)
    ? bundled
    : createRequire(__filename).resolve(`@jsquash/jpeg/codec/dec/${JPEG_WASM}`);
  let complaints: string[] = [];
  const codec = await start({
    locateFile: () => wasm,
    printErr: (complaint: string) => complaints.push(complaint),
    instantiateWasm(imports: object, ready: (instance: object) => void) {
      const instance = new WebAssembly.Instance(new WebAssembly.Module(readFileSync(wasm)), imports);
      ready(instance);
      return instance.exports;
    },
  });
  return (bytes) => {
    requireModestJpeg(bytes);
    complaints = [];
    let image;
    try {
      image = codec.decode(bytes, false);
    } catch (error) {
      // The codec frees nothing when it gives up, and would in time refuse sound files too.
      loaded = undefined;
      throw new Error(complaints.at(-1) ?? messageOf(error));
    }
    // The codec only warns of a file that is cut short, and paints the rest grey.
    if (!image || complaints.some((complaint) => /premature end/i.test(complaint)))
      throw new Error(complaints[0] ?? 'it holds no image');
    return { height: image.height, width: image.width, channels: 4, pixels: new Uint8Array(image.data) };
  };
}

function rasterOf({ height, width, channels, depth, data, palette }: DecodedPng, isInterlaced: boolean): Raster {
  // fast-png would return the wrong pixels for these.
  if (isInterlaced && depth < 8) throw new Error('it is interlaced and has fewer than 8 bits a pixel');
  const values = depth < 8 ? unpacked(data, height, width, depth) : data;
  if (palette && channels === 1) {
    const pixels = new Uint8Array(values.length * 4);
    values.forEach((entry, at) => {
      const [red = 0, green = 0, blue = 0, alpha = 255] = palette[entry] ?? [];
      pixels.set([red, green, blue, alpha], at * 4);
    });
    return { height, width, channels: 4, pixels };
  }
  const pixels = new Uint8Array(values);
  if (depth !== 8)
    values.forEach((value, at) => (pixels[at] = depth === 16 ? value >> 8 : (value * 255) / (2 ** depth - 1)));
  return { height, width, channels, pixels };
}

/** Several pixels share a byte, and each row starts a new one. */
function unpacked(data: ArrayLike<number>, height: number, width: number, depth: number): Uint8Array {
  const rowBytes = Math.ceil((width * depth) / 8);
  return new Uint8Array(height * width).map((_, at) => {
    const bit = (at % width) * depth;
    return (data[Math.floor(at / width) * rowBytes + (bit >> 3)] >> (8 - depth - (bit & 7))) & (2 ** depth - 1);
  });
}
