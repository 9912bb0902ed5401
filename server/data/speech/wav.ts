import { WaveFile } from 'wavefile';
import { InputError, messageOf } from '../../protocol/errors';

export const TO_WAV = 'Convert recordings to 16-bit WAV, as with "ffmpeg -i in.flac out.wav".';

const FORMATS = { pcm: 1, float: 3, aLaw: 6, muLaw: 7, extensible: 0xfffe };
const [LOWEST_RATE, HIGHEST_RATE] = [1000, 768_000];

interface Format {
  audioFormat: number;
  numChannels: number;
  sampleRate: number;
  bitsPerSample: number;
  subformat: number[];
}

export interface Sound {
  /** One channel, from -1 to 1. */
  samples: Float32Array;
  rate: number;
}

/** Mixes every channel into one. */
export function decodeWav(file: string, bytes: Uint8Array): Sound {
  let sound: Sound;
  try {
    sound = decode(new WaveFile(bytes));
  } catch (error) {
    throw new InputError(file, `It cannot be read as a WAV file (${messageOf(error).replace(/\.$/, '')}).`, TO_WAV);
  }
  if (sound.samples.length > 0 && sound.samples.every(Number.isFinite)) return sound;
  throw new InputError(file, 'It holds no sound, or values that are not numbers.', 'Save it again, or leave it out.');
}

function decode(wave: WaveFile): Sound {
  const { audioFormat, subformat, numChannels, sampleRate, bitsPerSample } = wave.fmt as Format;
  const format = audioFormat === FORMATS.extensible ? subformat[0] : audioFormat;
  if (!Object.values(FORMATS).includes(format)) throw new Error('it is compressed');
  if (numChannels < 1 || sampleRate < LOWEST_RATE || sampleRate > HIGHEST_RATE)
    throw new Error('its header is damaged');
  const { chunkSize, samples: stored } = wave.data as { chunkSize: number; samples: Uint8Array };
  // A program that writes to a pipe cannot know the length, and declares nearly the largest there is.
  if (stored.length < chunkSize && chunkSize < 0x7fff_0000) throw new Error('it is cut short');
  if (format === FORMATS.aLaw) wave.fromALaw();
  if (format === FORMATS.muLaw) wave.fromMuLaw();

  const isFloat = format === FORMATS.float;
  // The library takes the floats of an extensible file for integers.
  const values = isFloat ? floatsIn(stored, bitsPerSample) : wave.getSamples(true);
  const range = isFloat ? 1 : 2 ** (8 * Math.ceil(Number(wave.bitDepth) / 8) - 1);
  const silence = wave.bitDepth === '8' ? range : 0;
  const samples = new Float32Array(Math.floor(values.length / numChannels)).map((_, frame) => {
    let sum = 0;
    for (let channel = 0; channel < numChannels; channel++) sum += values[frame * numChannels + channel];
    return (sum / numChannels - silence) / range;
  });
  return { samples, rate: sampleRate };
}

function floatsIn(stored: Uint8Array, bits: number): Float32Array | Float64Array {
  const { buffer } = new Uint8Array(stored);
  return new (bits === 64 ? Float64Array : Float32Array)(buffer, 0, Math.floor((8 * stored.length) / bits));
}
