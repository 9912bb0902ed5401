// A sound sample for each reader of users' files, and a way to use all that it reads.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { encode } from 'fast-png';
import { importReport } from '../../server/audit/sacroml/import';
import { readTargetFile } from '../../server/audit/sacroml/target-file';
import { readRiskAppetite } from '../../server/checks/structure/risk-appetite';
import { readCompletions } from '../../server/data/completions';
import { readNumbers } from '../../server/data/field';
import { readWhole } from '../../server/data/files';
import { readParts, readSource } from '../../server/data/source';
import { readKaldiLog, readReferences } from '../../server/data/speech/kaldi';
import { transcriptsIn } from '../../server/data/speech/tables';
import { decodeWav } from '../../server/data/speech/wav';
import { forEachText } from '../../server/data/texts';
import { readSourceText } from '../../server/lint-files/decode';
import { pythonCells } from '../../server/lint-files/notebook';
import { Linter, type Language } from '../../server/lint/linter';
import { readDescription } from '../../server/models/description';
import { loadOnnxModel } from '../../server/models/onnx-model';
import { readSavedOutputs } from '../../server/models/saved/read';
import { readSettingsFile, rememberSettings } from '../../server/project/settings-file';
import { PredictionsFile } from '../../server/protocol/descriptions';
import { indices } from '../../server/stats/random';
import { idx, npy, npz, rawNpy } from './arrays';
import { blobs, idealSpec } from './blobs';
import { EXAMPLES, FIXTURES } from './folder';
import { onnxModel } from './onnx';
import { csv, jsonLines, rowsOf, xlsx } from './tables';
import { toneWav } from './tones';

type Reader = [sample: string | Uint8Array, read: (file: string) => unknown];

async function readData(file: string): Promise<void> {
  for (const field of (await readParts(file)).flatMap(({ fields }) => fields)) {
    for (let row = 0; row < field.records; row++) void (field.pictures ? field.pictures.at(row) : field.text(row));
    if (!field.pictures && field.isNumeric()) readNumbers([field], indices(field.records));
  }
}

const readTexts = (file: string) => forEachText(file, {}, () => {});

let linter: Linter | undefined;
const lintAs = (language: Language) => async (file: string) => {
  const text = readSourceText(file);
  linter ??= await Linter.create();
  return [linter.analyse(text, language), linter.recipe(text, language)];
};

const rows = rowsOf(blobs(8, 1));
const pixels = Uint8Array.from(indices(48));
const lines = (...records: object[]): string => records.map((record) => `${JSON.stringify(record)}\n`).join('');
const messages = [{ role: 'user', content: 'Who?' }];
const instance = { AUC: 0.7, TPR: 0.5, FPR: 0.1, P_HIGHER_AUC: 0.01, fpr: [0, 0.5, 1], tpr: [0, 0.8, 1] };
const attack = {
  metadata: { attack_name: 'WorstCase attack', attack_params: { p_thresh: 0.05 }, target_model: 'SVC' },
  attack_experiment_logger: { attack_instance_logger: { instance_0: instance, instance_1: instance } },
};

export const READERS: Record<string, Reader> = {
  'table.csv': [`Title\n${csv(rows)}"1.5",2,3,4,5,6,"a ""b"""\n`, readData],
  'utf-16.tsv': [Buffer.from(`\ufeff${csv(rows, '\t')}`, 'utf16le'), readData],
  'table.csv.gz': [gzipSync(csv(rows)), readData],
  'table.jsonl': [jsonLines(rows), readData],
  'lists.jsonl': [lines({ x: [[1, 2], [3]], y: [1, 2], z: { a: 'b' } }, { x: [], y: [3, null] }), readData],
  'table.xlsx': [xlsx({ train: rows, test: rows }), readData],
  'table.parquet': [readFileSync(join(FIXTURES, 'formats', 'table.parquet')), readData],
  'array.npy': [npy(pixels, [4, 3, 4]), readData],
  'columns.npy': [rawNpy("'descr': '>U2', 'fortran_order': True", [3, 2], pixels), readData],
  'arrays.npz': [npz({ x: npy(pixels, [12, 4]), y: npy(pixels, [48], '|u1') }), readData],
  'images.idx': [idx(pixels, [3, 4, 4]), readData],
  'picture.png': [encode({ width: 4, height: 4, channels: 3, data: pixels }), readData],
  'picture.jpg': [readFileSync(join(FIXTURES, 'formats', 'picture.jpg')), readData],
  'sound.wav': [toneWav('A'), (file) => decodeWav(file, readWhole(file))],
  'texts.txt': ['One text.\n\nAnother, with é.\n\nA third.\n', readTexts],
  'texts.csv': ['id,text\n1,"One, text"\n2,Another\n', readTexts],
  'chats.jsonl': [lines({ messages }, { messages }), readTexts],
  'completions.jsonl': [lines({ messages, completion: 'Me.' }, { prompt: 'A', completion: 'b' }), readCompletions],
  'spoken.txt': ['1-2-3 A B\n1-2-4 C\n', (file) => readReferences([file])],
  'decode.log': [
    '1-2-3 A B\nLOG Log-like per frame for utterance 1-2-3 is 0.5 over 30 frames.\n',
    (file) => readKaldiLog(file, new Map([['1-2-3', 'A B']]), 100),
  ],
  'network.onnx': [onnxModel(idealSpec([['Softmax', ['logits'], 'p', { axis: 1 }]])), loadOnnxModel],
  'pipeline.onnx': [readFileSync(join(EXAMPLES, 'health', 'model.onnx')), loadOnnxModel],
  'telltale.json': [
    '{\n  // Ours\n  "version": 1, "defaults": { "seed": 1 },\n  "checkpoints": { "m.onnx": { "only": ["a"] }, },\n}\n',
    (file) => [rememberSettings(file, join(file, '..', 'm.onnx'), { label: 'y' }), readSettingsFile(file)],
  ],
  'a.predictions.json': [
    '{ "train": "a.csv", "test": "b.csv", "label": "y" }',
    (file) => readDescription(file, PredictionsFile),
  ],
  'outputs.csv': [
    'split,p0,p1,label\ntrain,0.1,0.9,1\ntrain,0.8,0.2,0\ntest,0.4,0.6,0\ntest,0.3,0.7,1\n',
    (file) => readSavedOutputs(file, { train: file }),
  ],
  'transcripts.csv': [
    'speaker,truth,predicted,duration\na,one two,one,1.5\nb,three,tree,2\n',
    async (file) => transcriptsIn(await readSource(file), {}),
  ],
  'sacroml.json': [JSON.stringify({ attack }), importReport],
  'target.yaml': ['model_name: &a SVC\nmodel_type: *a\nmodel_params:\n  C: [1, {b: 2}]\n', readTargetFile],
  'appetite.yaml': ['safe_threshold: 10\nsafe_dof_threshold: 10 # rows\n', readRiskAppetite],
  'forest.py': [readFileSync(join(EXAMPLES, 'health', 'train.py')), lintAs('python')],
  'network.py': [readFileSync(join(EXAMPLES, 'fashion', 'train.py')), lintAs('python')],
  'hydra.yaml': [
    'depth: &a 30\nmodel:\n  _target_: sklearn.tree.DecisionTreeClassifier\n  max_depth: ${depth}\n  <<: {b: *a}\n',
    lintAs('yaml'),
  ],
  'notebook.ipynb': [
    JSON.stringify({ nbformat: 4, metadata: {}, cells: [{ cell_type: 'code', source: ['%time\n', 'x = 1'] }] }),
    (file) => pythonCells(file, readSourceText(file)),
  ],
};
