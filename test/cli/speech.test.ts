import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import type { Transcript } from '../../server/data/speech/utterance';
import { ExposedRecords, type Report } from '../../server/protocol/report';
import { Random } from '../../server/stats/random';
import { auditReport, refusal } from '../support/cli';
import { folderWith, type Files } from '../support/folder';
import { TONE_LETTERS, toneRecogniser, toneWav } from '../support/tones';
import { HEARD, transcriptsCsv, transcriptsOf, transcriptsProject, UNHEARD } from '../support/transcripts';

const DESCRIPTION = 'asr.transcripts.json';
const audit = (files: Files, args: string[] = [], target = DESCRIPTION): Report =>
  auditReport(folderWith(files), args, target);
const metricsOf = ({ checks }: Report) => checks[0].metrics;
const setupOf = ({ setup }: Report, id: string) => setup.find((result) => result.id === `setup.${id}`);
const crowd = (prefix: string, more = {}) => transcriptsOf({ prefix, speakers: 60, errors: 0.15, ...more });

describe('saved transcripts', () => {
  const cwd = folderWith(transcriptsProject());
  const planted = auditReport(cwd, ['--out', 'out'], DESCRIPTION);

  it('finds a planted effect, and names speakers only among the personal data', () => {
    assert.equal(planted.verdict.risk, 'high');
    assert.equal(planted.model.access, 'saved-transcripts');
    assert.ok(metricsOf(planted).accuracy > 0.8);
    const curve = planted.checks[0].details.byUtterances as { utterances: number; balancedAccuracy: number }[];
    assert.deepEqual(
      curve.map(({ utterances }) => utterances),
      [1, 2, 4, 6],
    );
    assert.ok(curve[3].balancedAccuracy > curve[0].balancedAccuracy + 0.1);
    const read = (name: string): string => readFileSync(join(cwd, 'out', name), 'utf8');
    const [table] = ExposedRecords.parse(JSON.parse(read('exposed.json'))).ranked;
    assert.ok(table.kind === 'table' && table.rows.every(([name]) => /^m\d+$/.test(name as string)));
    assert.doesNotMatch(read('report.json'), /"m\d+|river/);
    assert.equal(read('records.csv').trim().split('\n').length, 1 + 120);
  });

  it('stays at chance without one, and is low only with speakers enough', () => {
    const many = { speakers: 1200, utterances: 2 };
    const large = audit(transcriptsProject(crowd('m', many), crowd('n', many)));
    assert.equal(large.verdict.risk, 'low');
    assert.ok(Math.abs(metricsOf(large).accuracy - 0.5) < 0.04);
    for (const speakers of [3, 60])
      assert.equal(
        audit(transcriptsProject(crowd('m', { speakers }), crowd('n', { speakers }))).verdict.risk,
        'inconclusive',
      );
  });

  it('does not take the number of utterances for a leak', () => {
    const report = audit(transcriptsProject(crowd('m', { utterances: 20 }), crowd('n', { utterances: 3 })));
    assert.ok(report.attacks.every(({ auc }) => auc.low < 0.5));
    assert.equal(setupOf(report, 'utterances').status, 'doubtful');
  });

  it('doubts an audit that a low limit kept from most of the speech', () => {
    const report = audit(transcriptsProject(crowd('m'), crowd('n')), ['--utterances', '1']);
    assert.match(setupOf(report, 'utterances').remedy, /Raise "utterances"/);
  });

  it('reads the confidence despite a gap, and doubts an audit that could not', () => {
    const rated = (prefix: string, confidence: number, gaps: number): string =>
      transcriptsCsv(crowd(prefix))
        .trim()
        .split('\n')
        .map((line, at) => `${line},${at === 0 ? 'confidence' : at <= gaps ? '' : confidence}`)
        .join('\n');
    const withGaps = (gaps: number): Report =>
      audit({ ...transcriptsProject(), 'heard.csv': rated('m', 0.9, gaps), 'unheard.csv': rated('n', 0.5, 0) });
    assert.equal(withGaps(1).attacks.find(({ id }) => id === 'speech.speakers.confidence')?.auc.value, 1);
    assert.match(setupOf(withGaps(6), 'speech.speakers').message, /missing for 1 of 120 speakers/);
  });

  it('heeds a member column in the training file, even below a title', () => {
    const marked = (transcripts: Transcript[], mark: number): string[] =>
      transcriptsCsv(transcripts)
        .trim()
        .split('\n')
        .slice(1)
        .map((line) => `${line},${mark}`);
    const header = 'id,true_text,predicted_text,duration,member';
    const all = ['Decoding results', header, ...marked(HEARD, 1), ...marked(crowd('o'), 0)].join('\n');
    const report = audit({ ...transcriptsProject(), 'all.csv': all }, ['--test', 'unheard.csv'], 'all.csv');
    assert.deepEqual([report.data.train.records, report.data.test.records], [60, 60]);
  });

  it('does not take longer recordings for a leak', () => {
    const report = audit(transcriptsProject(crowd('m', { secondsPerWord: 0.7 }), crowd('n')));
    assert.equal(setupOf(report, 'alike').status, 'failed');
    assert.equal(report.verdict.risk, 'inconclusive');
    assert.ok(report.attacks.every(({ auc }) => auc.low < 0.5));
  });

  it('counts a "held-out" speaker who is in the training set as a member, and warns', () => {
    const report = audit(transcriptsProject(HEARD, [...UNHEARD, ...crowd('m', { speakers: 25 })]));
    assert.match(report.verdict.reasons.join(' '), /Of the 85 “held-out” speakers, 25 also speak/);
    assert.deepEqual(metricsOf(report), metricsOf(planted));
  });

  it('gives no verdict on swapped sets, or on texts that belong to other recordings', () => {
    assert.equal(setupOf(audit(transcriptsProject(UNHEARD, HEARD)), 'order').status, 'failed');
    const mixed = HEARD.map((one, at) => ({ ...one, predicted: HEARD.at(at - 1).predicted }));
    assert.equal(setupOf(audit(transcriptsProject(mixed)), 'fit').status, 'failed');
  });

  it('learns from a shadow, leaving out the audited speakers', () => {
    const files = {
      ...transcriptsProject(),
      'shadow.transcripts.json': '{ "train": ["in.csv", "heard.csv"], "test": "out.csv" }',
      'in.csv': transcriptsCsv(crowd('s', { errors: 0.06 })),
      'out.csv': transcriptsCsv(crowd('t', { errors: 0.2 })),
    };
    const report = audit(files, ['--shadow', 'shadow.transcripts.json']);
    assert.ok(report.attacks.find(({ id }) => id === 'speech.speakers.shadow').auc.low > 0.8);
    assert.match(report.data.notes.join(' '), /120 shadow speakers, leaving out 60/);
  });

  it('reads the same from one JSON Lines file, from two tables and from Kaldi logs', () => {
    const line = (member: boolean) => (one: Transcript) =>
      JSON.stringify({
        spk: one.speaker,
        text: one.truth,
        pred_text: one.predicted,
        duration: one.seconds,
        member,
        site: 'x',
      });
    const both = [...HEARD.map(line(true)), ...UNHEARD.map(line(false))].join('\n');
    const lines = audit({ 'all.jsonl': both }, ['--slices', 'site'], 'all.jsonl');
    assert.deepEqual(
      lines.slices.map(({ name, members }) => [name, members]),
      [['x', 60]],
    );
    const log = (set: Transcript[], lead: string): string =>
      set
        .map(
          ({ id, predicted, seconds }) =>
            `${id} ${predicted.toUpperCase()} \n${lead}${id} is 0.3 over ${Math.round(100 * seconds)} frames.\n`,
        )
        .join('');
    const kaldi = audit({
      [DESCRIPTION]: '{ "train": "decode_train", "test": "reduced.txt", "references": "text" }',
      'decode_train/log/decode.1.log': `latgen-faster --beam=20\n${log(HEARD, 'LOG (latgen-faster) Log-like per frame for utterance ')}LOG (latgen-faster) Overall log-likelihood per frame is 0.3 over 9000 frames.\n`,
      'reduced.txt': log(UNHEARD, ''),
      text: [...HEARD, ...UNHEARD].map(({ id, truth }) => `${id} ${truth}\n`).join(''),
    });
    for (const report of [lines, kaldi, auditReport(cwd, ['--train', 'heard.csv'], 'unheard.csv')]) {
      assert.equal(report.model.testLoss, planted.model.testLoss);
      assert.equal(metricsOf(report).accuracy, metricsOf(planted).accuracy);
    }
  });

  const HEADER = 'id,true_text,predicted_text,duration\n';
  const faults: [string, Files, RegExp][] = [
    ['a missing column', { 'heard.csv': 'id,text,duration\na-1,hi,1\n' }, /heard\.csv: .*what the recogniser heard/],
    ['a bad duration', { 'heard.csv': `${HEADER}a-1,hi,ho,2\na-2,hi,ho,-1\n` }, /line 3, "duration" is "-1"/],
    ['an id with no speaker', { 'heard.csv': `${HEADER}17,hi,ho,2\n` }, /"17" does not say who spoke/],
    ['no outsider', { 'unheard.csv': transcriptsCsv(HEARD) }, /Every held-out speaker also speaks/],
    [
      'a log without references',
      { [DESCRIPTION]: '{ "train": "a.log", "test": "unheard.csv" }', 'a.log': 'a-1 HI\na-1 is 1 over 9 frames.\n' },
      /a\.log: .*"references"/,
    ],
  ];
  for (const [name, files, message] of faults)
    it(`refuses ${name}`, () =>
      assert.match(refusal(folderWith({ ...transcriptsProject(), ...files }), [], DESCRIPTION), message));
});

/** Both a manifest and a LibriSpeech folder. `slips` is the share of letters that come out as another. */
function recordings(set: string, slips: number, rate?: number, channels?: number): Files {
  const random = new Random(1).fork(set);
  const letter = (): string => TONE_LETTERS[random.below(TONE_LETTERS.length)];
  const files: Record<string, string | Uint8Array> = {};
  let manifest = 'audio,text\n';
  for (let speaker = 0; speaker < 24; speaker++) {
    const folder = `${set}/${speaker}/1`;
    const lines = [0, 1, 2].map((number) => {
      const [id, text] = [`${set}${speaker}-1-${number}`, 'xxx xxxx'.replace(/x/g, letter)];
      const spoken = text.replace(/\w/g, (meant) => (random.next() < slips ? letter() : meant));
      files[`${folder}/${id}.wav`] = toneWav(spoken, rate, channels);
      manifest += `${folder}/${id}.wav,${text.toLowerCase()}\n`;
      return `${id} ${text}\n`;
    });
    files[`${folder}/${speaker}-1.trans.txt`] = lines.join('');
  }
  return { ...files, [`${set}.csv`]: manifest };
}

describe('a CTC recogniser', () => {
  const CPU = ['--device', 'cpu'];
  const cwd = folderWith({ ...toneRecogniser(), ...recordings('train', 0, 22_050, 2), ...recordings('test', 0.4) });

  it('hears resampled stereo without a fault, finds a planted effect, and keeps the transcripts', () => {
    const report = auditReport(cwd, CPU, 'asr');
    assert.equal(report.model.trainLoss, 0);
    assert.equal(report.verdict.risk, 'high');
    assert.ok(report.attacks.find(({ id }) => id === 'speech.speakers.confidence').auc.value > 0.95);
    const again = auditReport(cwd, [...CPU, '--train', 'train', '--test', 'test'], 'asr');
    assert.equal(again.model.testLoss, report.model.testLoss);
    assert.match(again.deviceNotes.join(' '), /came from the cache/);
  });

  it('hears afresh when the settings change', () => {
    writeFileSync(join(cwd, 'asr/preprocessor_config.json'), '{ "sampling_rate": 8000, "do_normalize": false }');
    assert.equal(setupOf(auditReport(cwd, CPU, 'asr'), 'fit').status, 'failed');
  });

  it('stays at chance without an effect', () => {
    const report = audit(
      { ...toneRecogniser(), ...recordings('train', 0.15), ...recordings('test', 0.15) },
      CPU,
      'asr',
    );
    assert.equal(report.verdict.risk, 'inconclusive');
    assert.ok(report.attacks.every(({ auc }) => auc.low < 0.5 && auc.high > 0.5));
  });

  const pair = {
    ...toneRecogniser(),
    'train.csv': 'audio,text\na-1.wav,ab\n',
    'test.csv': 'audio,text\nb-1.wav,ab\n',
    'a-1.wav': toneWav('AB'),
    'b-1.wav': toneWav('AB'),
  };
  const faults: [string, Files, RegExp, string?][] = [
    ['safetensors', { 'asr/model.safetensors': 'weights' }, /optimum-cli export onnx/, 'asr/model.safetensors'],
    ['Whisper', { 'asr/config.json': '{ "architectures": ["WhisperForConditionalGeneration"] }' }, /only CTC/],
    ['a missing recording', { 'test.csv': 'audio,text\nb-2.wav,ab\n' }, /test\.csv: On line 2, there is no file "b-2/],
    ['FLAC', { 'b-1.wav': 'fLaC and so on' }, /b-1\.wav: It cannot be read as a WAV file.*ffmpeg/],
    ['a recording cut short', { 'b-1.wav': toneWav('AB').subarray(0, 500) }, /cut short/],
  ];
  for (const [name, files, message, target = 'asr'] of faults)
    it(`refuses ${name}`, () => assert.match(refusal(folderWith({ ...pair, ...files }), CPU, target), message));
});
