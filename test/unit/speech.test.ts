import assert from 'node:assert/strict';
import { it } from 'node:test';
import { WaveFile } from 'wavefile';
import { alignWords } from '../../server/checks/speech/alignment';
import { measure } from '../../server/checks/speech/features';
import { spokenWords } from '../../server/data/speech/utterance';
import { decodeWav } from '../../server/data/speech/wav';
import { greedyText } from '../../server/models/speech/ctc';

const measured = (truth: string, predicted: string) => measure({ id: '', speaker: '', seconds: 2, truth, predicted });

it('compares words without case, punctuation or tags', () => {
  assert.deepEqual(spokenWords('“It’s <UNK> Zoë,” he [noise] said.'), ["it's", 'zoë', 'he', 'said']);
});

it('does not let one missed word spoil those after it', () => {
  assert.deepEqual(alignWords(['a', 'b', 'c'], ['b', 'c', 'd']), [
    { said: 'a' },
    { said: 'b', heard: 'b' },
    { said: 'c', heard: 'c' },
    { heard: 'd' },
  ]);
});

it('gives a near miss partial credit, and silence none', () => {
  assert.equal(measured('cold rain', 'gold rain').similarity, (0.75 + 1) / 2);
  const { wordErrorRate, similarity, missing, added } = measured('cold rain', '');
  assert.deepEqual([wordErrorRate, similarity, missing, added], [1, 0, 1, 0]);
});

it('merges repeated tokens unless a blank parts them', () => {
  const logits = [1, 1, 0, 1, 2, 0, 2, 1].flatMap((best) => [0, 1, 2].map((token) => Number(token === best)));
  assert.equal(greedyText(Float64Array.from(logits), { tokens: ['<pad>', 'A', ' '], blank: 0 }), 'AA A');
});

it('reads 24-bit and telephone recordings', () => {
  const changes = [
    (wave: WaveFile) => wave.toBitDepth('24'),
    (wave: WaveFile) => wave.toMuLaw(),
    (wave: WaveFile) => wave.toALaw(),
  ];
  for (const change of changes) {
    const wave = new WaveFile();
    wave.fromScratch(1, 8000, '16', [0, 16_384, -8192, 0]);
    change(wave);
    const { samples } = decodeWav('a.wav', wave.toBuffer());
    [0, 0.5, -0.25, 0].forEach((expected, at) => assert.ok(Math.abs(samples[at] - expected) < 0.02, `${samples[at]}`));
  }
});
