// The voices are synthetic, and wav2vec2 was trained on none of them. The effect is planted by adding noise to the
// held-out speakers' recordings, so that they are heard worse, as unfamiliar voices would be.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { WaveFile } from 'wavefile';
import { ROOT } from '../scripts/lib/run.mjs';
import type { Recording } from '../server/data/speech/utterance';
import { decodeWav } from '../server/data/speech/wav';
import { readRecogniserFolder } from '../server/models/speech/folder';
import { Recogniser } from '../server/models/speech/recogniser';
import { Report } from '../server/protocol/report';
import { percent } from '../server/protocol/wording';
import { Random } from '../server/stats/random';
import { variance } from '../server/stats/summaries';
import { folderWith } from '../test/support/folder';
import { CLI } from './audits';
import type { BenchRow } from './row';

const MODEL = join(ROOT, '.cache', 'bench', 'wav2vec2');
const [SPEAKERS, UTTERANCES, COMPARED] = [30, 4, 12];
/** Of the noise, against the speech. */
const [FAINT_DB, LOUD_DB] = [-10, -3];
const VARIANTS = 'm1 m2 m3 m4 m6 m7 f1 f2 f3 f4'.split(' ');
const PHRASES = [
  ['she', 'he', 'they', 'we', 'my father', 'the doctor'],
  ['opened', 'found', 'carried', 'wanted', 'watched', 'painted'],
  ['the door', 'a letter', 'the window', 'her house', 'the table', 'a picture'],
];

export async function benchSpeech(python: string): Promise<BenchRow[]> {
  const peer = (...args: string[]): string =>
    execFileSync(python, ['-W', 'ignore', join(ROOT, 'bench', 'speech_peer.py'), ...args], { encoding: 'utf8' });
  if (!existsSync(join(MODEL, 'model.onnx'))) peer('export', MODEL);
  const cwd = folderWith();
  mkdirSync(join(cwd, 'model'));
  for (const name of readdirSync(MODEL)) symlinkSync(join(MODEL, name), join(cwd, 'model', name));
  const random = new Random(0);
  const [train, test] = [speak(cwd, 'train', random), speak(cwd, 'test', random)];
  const [noisy, noisier] = [FAINT_DB, LOUD_DB].map((decibels) => test.map((one) => withNoise(one, decibels, random)));
  for (const [name, set] of Object.entries({ train, test, noisy, noisier })) {
    const lines = set.map(({ file, speaker, truth }) => JSON.stringify({ audio: file, speaker, text: truth }));
    writeFileSync(join(cwd, `${name}.jsonl`), lines.join('\n'));
  }
  const [plain, faint, loud] = ['test.jsonl', 'noisy.jsonl', 'noisier.jsonl'].map((held) => audit(cwd, held));

  const sample = [train, noisy].flatMap((set) => Array.from(random.sample(set.length, COMPARED / 2), (at) => set[at]));
  const theirs: string[] = JSON.parse(peer('transcribe', ...sample.map(({ file }) => file)));
  const differing = (await hear(sample, cwd)).flatMap((text, at) =>
    text === theirs[at] ? [] : `"${text}" for "${theirs[at]}"`,
  );
  const crowd = `${SPEAKERS} + ${SPEAKERS} synthetic speakers, ${UTTERANCES} utterances each`;
  return [
    {
      name: 'wav2vec2-base-960h on WAV files at 22,050 Hz',
      measured: [
        `${COMPARED - differing.length} of ${COMPARED} transcripts equal those of transformers`,
        ...differing,
      ].join('; '),
      target: 'all',
      met: differing.length === 0,
    },
    {
      name: `Speaker audit with no effect, ${crowd}`,
      measured: summary(plain),
      target: "every attack's interval holds 0.5, and the risk is inconclusive",
      met: plain.verdict.risk === 'inconclusive' && plain.attacks.every(({ auc }) => auc.low < 0.5 && auc.high > 0.5),
    },
    {
      name: `Speaker audit with noise at ${LOUD_DB} dB on the held-out voices, ${crowd}`,
      measured: summary(loud),
      target: "the auditor's interval lies above 0.5, and the risk is high",
      met:
        loud.verdict.risk === 'high' && loud.attacks.some(({ id, auc }) => id.endsWith('validated') && auc.low > 0.5),
    },
    {
      name: `The same at ${FAINT_DB} dB, which is at the edge of what so few speakers can show`,
      measured: summary(faint),
      target: 'never low',
      met: faint.verdict.risk !== 'low',
    },
  ];
}

/** In the same folder each time, so that the training speakers are transcribed once. */
function audit(cwd: string, test: string): Report {
  const args = [CLI, 'audit', 'model', '--train', 'train.jsonl', '--test', test, '--device', 'cpu', '--json'];
  return Report.parse(JSON.parse(execFileSync(process.execPath, args, { cwd, encoding: 'utf8', stdio: 'pipe' })));
}

function speak(folder: string, set: string, random: Random): Recording[] {
  const anyOf = (options: string[]): string => options[random.below(options.length)];
  return Array.from({ length: SPEAKERS }, (_, at) => {
    const voice = [
      '-v',
      `en-us+${anyOf(VARIANTS)}`,
      '-p',
      `${30 + random.below(40)}`,
      '-s',
      `${150 + random.below(30)}`,
    ];
    return Array.from({ length: UTTERANCES }, (__, number) => {
      const [id, truth] = [`${set}${at}-${number}`, PHRASES.map(anyOf).join(' ')];
      const file = join(folder, `${id}.wav`);
      execFileSync('espeak-ng', [...voice, '-z', '-w', file, truth]);
      return { id, speaker: `${set}${at}`, truth, file };
    });
  }).flat();
}

function withNoise(recording: Recording, decibels: number, random: Random): Recording {
  const { samples, rate } = decodeWav(recording.file, readFileSync(recording.file));
  const level = Math.sqrt(variance(samples)) * 10 ** (decibels / 20);
  const wave = new WaveFile();
  wave.fromScratch(
    1,
    rate,
    '16',
    Array.from(samples, (sample) => Math.round(16_000 * (sample + level * random.normal()))),
  );
  const file = recording.file.replace(/\.wav$/, `${decibels}dB.wav`);
  writeFileSync(file, wave.toBuffer());
  return { ...recording, file };
}

async function hear(recordings: Recording[], cacheFolder: string): Promise<string[]> {
  const file = join(MODEL, 'model.onnx');
  const recogniser = await Recogniser.open(file, readRecogniserFolder(file), { device: 'cpu', cacheFolder });
  const texts: string[] = [];
  for (const recording of recordings)
    texts.push((await recogniser.hear(recording, readFileSync(recording.file))).predicted);
  await recogniser.release();
  return texts;
}

function summary({ verdict, model, attacks, checks: [{ metrics }], seconds }: Report): string {
  const aucs = attacks.map(
    ({ title, auc }) => `${title} ${auc.value.toFixed(3)} (${auc.low.toFixed(2)} to ${auc.high.toFixed(2)})`,
  );
  return [
    verdict.risk,
    `words wrong ${percent(model.trainLoss ?? NaN)} and ${percent(model.testLoss ?? NaN)}`,
    `accuracy ${percent(metrics?.accuracy ?? NaN)}, F1 ${percent(metrics?.f1 ?? NaN)}`,
    `AUC: ${aucs.join(', ')}`,
    `${seconds.toFixed(0)} s`,
  ].join('; ');
}
