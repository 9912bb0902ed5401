// A language in which each letter is a tone, and a CTC recogniser that knows it.
import { WaveFile } from 'wavefile';
import type { Files } from './folder';
import { DataType, onnxModel } from './onnx';

export const TONE_LETTERS = 'ABCDEF';
const TOKENS = ['<pad>', '|', ...TONE_LETTERS];
const [RATE, FRAME] = [8000, 80];
const LETTER_SECONDS = 0.03;
/** Too quiet to be heard without normalising. */
const LOUDNESS = 0.05;

const pitchOf = (token: number): number => 400 * token;

/** Each token's logit is the energy at its pitch, and the blank's is constant. */
export function toneRecogniser(folder = 'asr'): Files {
  const filters = [Math.cos, Math.sin].flatMap((wave) =>
    TOKENS.flatMap((_, token) =>
      Array.from({ length: FRAME }, (__, at) => (token && wave((2 * Math.PI * pitchOf(token) * at) / RATE)) / 10),
    ),
  );
  const model = onnxModel({
    inputs: { input_values: [1, 'N'] },
    nodes: [
      ['Unsqueeze', ['input_values', 'axis'], 'sound'],
      ['Conv', ['sound', 'filters'], 'parts', { strides: [FRAME] }],
      ['Mul', ['parts', 'parts'], 'squares'],
      ['Split', ['squares'], 'real imaginary', { axis: 1 }],
      ['Sum', ['real', 'imaginary', 'bias'], 'energy'],
      ['Transpose', ['energy'], 'logits', { perm: [0, 2, 1] }],
    ],
    weights: {
      axis: { dims: [1], values: [1], type: DataType.INT64 },
      filters: { dims: [2 * TOKENS.length, 1, FRAME], values: filters },
      bias: { dims: [TOKENS.length, 1], values: TOKENS.map((_, token) => (token ? 0 : 10)) },
    },
  });
  return {
    [`${folder}/model.onnx`]: model,
    [`${folder}/config.json`]: JSON.stringify({ architectures: ['Wav2Vec2ForCTC'], pad_token_id: 0 }),
    [`${folder}/vocab.json`]: JSON.stringify(Object.fromEntries(TOKENS.map((token, id) => [token, id]))),
    [`${folder}/preprocessor_config.json`]: JSON.stringify({ sampling_rate: RATE, do_normalize: true }),
  };
}

/** With two channels, the first is silent. */
export function toneWav(text: string, rate = RATE, channels = 1): Uint8Array {
  const samples = Array.from({ length: Math.round(2 * LETTER_SECONDS * rate * text.length) }, (_, at) => {
    const slot = Math.floor(at / rate / LETTER_SECONDS);
    const pitch = slot % 2 ? 0 : pitchOf(TOKENS.indexOf(text[slot / 2].replace(' ', '|')));
    return Math.round(32_767 * LOUDNESS * Math.sin((2 * Math.PI * pitch * at) / rate));
  });
  const wave = new WaveFile();
  wave.fromScratch(channels, rate, '16', channels === 1 ? samples : [samples.map(() => 0), samples]);
  return wave.toBuffer();
}
