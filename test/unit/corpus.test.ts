import assert from 'node:assert/strict';
import { readdirSync, truncateSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { test } from 'node:test';
import type { Corpus } from '../../server/data/corpus/corpus';
import { openCorpus, type CorpusOptions } from '../../server/data/corpus/open';
import { matchesAmong } from '../../server/data/corpus/search';
import { suffixArray } from '../../server/data/corpus/suffix-array';
import { digestTexts } from '../../server/data/texts';
import { Random } from '../../server/stats/random';
import { folderWith } from '../support/folder';

/** The emoji share three of their four bytes, and the accents one of two. */
const ALPHABETS = ['a', 'ab', 'ab \n', 'a😀😁', 'éèe\u0301', '👩‍👧中丮x\0'].map((letters) => Array.from(letters));

async function indexed(path: string, options: Partial<CorpusOptions> = {}): Promise<Corpus> {
  return openCorpus(await digestTexts(path), { cacheFolder: folderWith(), ...options });
}

function bruteForce(documents: string[], text: string): number[] {
  const characters = Array.from(text);
  return characters.map((_, start) => {
    let end = start;
    const stands = (piece: string): boolean => documents.some((document) => document.includes(piece));
    while (end < characters.length && stands(characters.slice(start, end + 1).join(''))) end++;
    return end - start;
  });
}

function drawCase(random: Random): { documents: string[]; texts: string[] } {
  const letters = ALPHABETS[random.below(ALPHABETS.length)];
  const noise = (most: number): string[] =>
    Array.from({ length: random.below(most) }, () => letters[random.below(letters.length)]);
  const documents = Array.from({ length: 1 + random.below(5) }, () => [letters[0], ...noise(60)]);
  // Excerpts may run from one document into the next, and those of a text overlap in the corpus.
  const all = documents.flat();
  const excerpt = (start = random.below(all.length)): string[] => all.slice(start, start + random.below(50));
  const texts = Array.from({ length: 4 }, () => [...noise(6), ...excerpt(), ...excerpt(), ...noise(6)].join(''));
  return { documents: documents.map((document) => document.join('')), texts: [...texts, ''] };
}

test('suffixes come out sorted', () => {
  const random = new Random(1);
  for (let round = 0; round < 1500; round++) {
    const text = Uint8Array.from({ length: random.below(round % 10 ? 40 : 400) }, () => random.below(1 + (round % 4)));
    const sorted = [...text.keys()].sort((a, b) => Buffer.compare(text.subarray(a), text.subarray(b)));
    assert.deepEqual([...suffixArray(text)], sorted);
  }
});

test('match lengths equal a brute-force search, wherever the shards are cut', async () => {
  const random = new Random(2);
  for (let round = 0; round < 120; round++) {
    const { documents, texts } = drawCase(random);
    const folder = folderWith({ 'train.jsonl': documents.map((text) => JSON.stringify({ text })).join('\n') });
    const corpus = await indexed(join(folder, 'train.jsonl'), { shardBytes: [3, 7, 32, 101, 4096][round % 5] });
    const inMemory = matchesAmong(documents, texts);
    corpus.matches(texts).forEach(({ lengths, offsets }, at) => {
      const expected = bruteForce(documents, texts[at]);
      assert.deepEqual([...lengths], expected, JSON.stringify({ documents, text: texts[at] }));
      assert.deepEqual([...inMemory[at].lengths], expected);
      const characters = Array.from(texts[at]);
      for (let start = 0; start < lengths.length; start += 5) {
        const match = characters.slice(start, start + lengths[start]).join('');
        assert.ok(documents[corpus.placeOf(offsets[start]).line - 1].includes(match));
      }
    });
  }
});

test('a match knows its file and line', async () => {
  const folder = folderWith({
    'a.txt': 'one\r\ntwo\r\nthe plain needle\r\nruns on',
    'b.csv': 'id,text\n1,"two\nlines"\n2,a needle in a table\n',
    'deep/c.jsonl': '{"text":"x"}\n\n{"text":"first\\nthe needle of JSON"}\n',
  });
  const corpus = await indexed(folder, { shardBytes: 16 });
  const texts = ['plain needle\nruns on', 'needle in a table', 'needle of JSON'];
  const found = corpus.matches(texts).map(({ lengths, offsets }) => {
    const { file, line } = corpus.placeOf(offsets[0]);
    return [lengths[0], basename(file), line];
  });
  assert.deepEqual(found, [
    [20, 'a.txt', 3],
    [17, 'b.csv', 4],
    [14, 'c.jsonl', 3],
  ]);
  const byLine = await indexed(join(folder, 'a.txt'), { textLayout: 'lines' });
  assert.equal(byLine.matches(texts)[0].lengths[0], 'plain needle'.length);
});

test('the index is built once for the same contents, and again if it is damaged or they change', async () => {
  const [folder, cacheFolder] = [folderWith({ 'a.txt': 'some text', 'copy.txt': 'some text' }), folderWith()];
  const builds = async (name: string): Promise<boolean> => {
    let built = false;
    const corpus = await indexed(join(folder, name), { cacheFolder, progress: () => (built = true) });
    assert.equal(basename(corpus.placeOf(0).file), name);
    return built;
  };
  assert.deepEqual([await builds('a.txt'), await builds('a.txt'), await builds('copy.txt')], [true, false, false]);
  const shelf = join(cacheFolder, 'corpora');
  truncateSync(join(shelf, readdirSync(shelf)[0], 'order.bin'), 4);
  assert.equal(await builds('a.txt'), true);
  writeFileSync(join(folder, 'a.txt'), 'some test');
  assert.equal(await builds('a.txt'), true);

  writeFileSync(join(folder, 'bad.jsonl'), '{"text":"a"}\n{"text":');
  await assert.rejects(builds('bad.jsonl'), /Line 2 is not a whole JSON record/);
  assert.equal(readdirSync(shelf).length, 2);
});

test('a corpus of one repeated phrase is indexed and searched like any other', () => {
  const [{ lengths }] = matchesAmong(['ab'.repeat(200_000)], [`${'ab'.repeat(50_000)}c`]);
  assert.deepEqual([lengths[0], lengths[99_999], lengths[100_000]], [100_000, 1, 0]);
});
