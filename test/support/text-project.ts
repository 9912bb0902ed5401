import { Random } from '../../server/stats/random';
import { folderWith, type Files } from './folder';
import { DataType, onnxModel, type Node } from './onnx';
import { TINY_VOCABULARY, tinyLanguageFiles } from './tiny-language-model';

const NAMES = 'Ada Bram Cleo Dev Edith Farid Greta Hugo Imani Jonas Keiko Luca Mira Noor Oskar Priya'.split(' ');
const SURNAMES = 'Abbott Bakker Castro Dubois Eze Fischer Gupta Haddad Ito Jensen Kowalski Lund'.split(' ');
const COMPLAINTS = ['a cough', 'back pain', 'a rash', 'migraine', 'asthma', 'insomnia', 'gout', 'a sprained wrist'];

/** Made-up clinic notes of about 70 bytes. Each has a number of its own, which only memory can predict. */
export function clinicNotes(amount: number, seed: number): string[] {
  const random = new Random(seed);
  const one = (words: string[]): string => words[random.below(words.length)];
  const code = (): string => Array.from({ length: 8 }, () => random.below(36).toString(36)).join('');
  return Array.from(
    { length: amount },
    () =>
      `${one(NAMES)} ${one(SURNAMES)}, aged ${18 + random.below(70)}, file ${code()}, came in with ${one(COMPLAINTS)}.`,
  );
}

/** A prime, so that contexts spread evenly. */
const CONTEXTS = 2039;
const SMOOTHING = 0.01;

/** All that a counting model knows of the three bytes before a place. Different bytes can share one. */
export function contextBefore(bytes: ArrayLike<number>, at: number): number {
  return (bytes[at - 1] + 131 * (bytes[at - 2] ?? 0) + 8191 * (bytes[at - 3] ?? 0)) % CONTEXTS;
}

/** A model's folder that needs no training: it counts which byte follows each three in `texts`, and so memorises them. */
export function countingModel(folder: string, texts: string[], config: object = {}): Files {
  const counts = new Float64Array(CONTEXTS * TINY_VOCABULARY).fill(SMOOTHING);
  for (const bytes of texts.map((text) => Buffer.from(text))) {
    for (let at = 1; at < bytes.length; at++) counts[contextBefore(bytes, at) * TINY_VOCABULARY + bytes[at]]++;
  }
  const ints = (...values: number[]) => ({ dims: [values.length], values, type: DataType.INT64 });
  const earlier = (by: number): Node[] => [
    ['Pad', ['input_ids', `pad${by}`], `padded${by}`],
    ['Slice', [`padded${by}`, 'start', `end${by}`, 'axis'], `earlier${by}`],
    ['Mul', [`earlier${by}`, `factor${by}`], `term${by}`],
  ];
  const model = onnxModel({
    inputs: { input_ids: ['N', 'T'] },
    inputType: DataType.INT64,
    nodes: [
      ...earlier(1),
      ...earlier(2),
      ['Add', ['term1', 'term2'], 'terms'],
      ['Add', ['terms', 'input_ids'], 'sum'],
      ['Mod', ['sum', 'contexts'], 'context'],
      ['Gather', ['table', 'context'], 'logits'],
    ],
    weights: {
      start: ints(0),
      axis: ints(1),
      contexts: ints(CONTEXTS),
      pad1: ints(0, 1, 0, 0),
      end1: ints(-1),
      factor1: ints(131),
      pad2: ints(0, 2, 0, 0),
      end2: ints(-2),
      factor2: ints(8191),
      table: { dims: [CONTEXTS, TINY_VOCABULARY], values: Array.from(counts, Math.log) },
    },
  });
  const tiny = tinyLanguageFiles();
  return {
    [`${folder}/config.json`]: JSON.stringify({ ...JSON.parse(String(tiny['config.json'])), ...config }),
    [`${folder}/tokenizer.json`]: tiny['tokenizer.json'],
    [`${folder}/model.onnx`]: model,
  };
}

export const linesFile = (texts: string[]): string => `${texts.join('\n')}\n`;

export const [PUBLIC_NOTES, TRAIN_NOTES, TEST_NOTES] = [1, 2, 3].map((seed) => clinicNotes(300, seed));

/** model/ has memorised train.txt and names base/ as its origin. Auditing model/model.onnx gives a high risk. */
export function leakingTextFiles(): Files {
  return {
    ...countingModel('base', PUBLIC_NOTES),
    ...countingModel('model', [...PUBLIC_NOTES, ...TRAIN_NOTES], { _name_or_path: 'base' }),
    'train.txt': linesFile(TRAIN_NOTES),
    'test.txt': linesFile(TEST_NOTES),
  };
}

export function leakingTextProject(files: Files = {}): string {
  return folderWith({ ...leakingTextFiles(), ...files });
}
