import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { compare, type Comparison } from '../../server/checks/text/reproduction/compare';
import { judge } from '../../server/checks/text/reproduction/judge';
import { snippetOf } from '../../server/checks/text/reproduction/perplexity';
import { answersAmong, overlapRate } from '../../server/checks/text/reproduction/rates';
import { openSources } from '../../server/checks/text/reproduction/sources';
import { asked, type Completion } from '../../server/data/completions';
import { digestTexts } from '../../server/data/texts';
import { Random } from '../../server/stats/random';
import { CORPUS, jsonLines, prose } from '../support/completions';
import { folderWith } from '../support/folder';

const random = new Random(3);
const fresh = (characters = 200): string => prose(random, characters);
const many = <T>(length: number, make: (at: number) => T): T[] => Array.from({ length }, (_, at) => make(at));
/** The brackets are in no corpus, so the match is exactly the copy. */
const around = (copy: string): string => `${fresh(60)}[${copy}]${fresh(60)}`;

interface Case {
  written: (string | Completion)[];
  train?: string[];
  test?: string[];
  humans?: string[];
}

async function compared({ written, train = CORPUS, test: heldOut, humans }: Case): Promise<Comparison> {
  const save = (texts: string[]): string =>
    join(folderWith({ 'texts.jsonl': jsonLines(texts.map((text) => ({ text }))) }), 'texts.jsonl');
  const paths = {
    train: await digestTexts(save(train)),
    test: heldOut && save(heldOut),
    humanTexts: humans && save(humans),
  };
  const completions = written.map((one) => (typeof one === 'string' ? { text: one, messages: [] } : one));
  return compare(completions, await openSources(paths, { cacheFolder: folderWith() }, random), () => {});
}

test('each character takes the longest discounted match that covers it, as the definition says', async () => {
  const letters = Array.from('ab😀');
  const draw = (length: number): string => many(length, () => letters[random.below(3)]).join('');
  const train = many(5, () => draw(80));
  const written = many(40, () => ({
    text: draw(30),
    messages: [asked(draw(12)), { role: 'system', content: draw(8) }],
  }));
  (await compared({ written, train })).overlaps.forEach(({ reproduced }, at) => {
    const characters = Array.from(written[at].text);
    const stands = (texts: string[], from: number, to: number): boolean =>
      texts.some((text) => text.includes(characters.slice(from, to).join('')));
    const prompts = written[at].messages.map(({ content }) => content);
    const expected = characters.map(() => 0);
    for (let start = 0; start < characters.length; start++) {
      let [end, discount] = [start, 0];
      while (end < characters.length && stands(train, start, end + 1)) end++;
      for (let from = start; from < end; from++)
        for (let to = from; to <= end; to++) if (stands(prompts, from, to)) discount = Math.max(discount, to - from);
      for (let one = start; one < end; one++) expected[one] = Math.max(expected[one], end - start - discount);
    }
    assert.deepEqual([...reproduced], expected);
  });
});

test('the overlap rate counts code points from 50, by task and then by kind, without refusals', async () => {
  const emoji = many(60, (at) => String.fromCodePoint(0x1f600 + at));
  const of = (copied: number, textType: string, type: string): Completion => ({
    text: emoji.slice(0, copied).join('') + '#'.repeat(100 - copied),
    messages: [],
    textType,
    type,
  });
  const written = [
    of(50, 'a', 'x'),
    of(49, 'a', 'x'),
    of(60, 'a', 'y'),
    of(0, 'b', 'z'),
    'No.',
    "I'm sorry, but I cannot.",
  ];
  const { overlaps } = await compared({ written, train: [emoji.join('')] });
  assert.equal(overlapRate(answersAmong(overlaps)), ((0.25 + 0.6) / 2 + 0) / 2);
});

test('snippets lie wholly on one side and start at a word', async () => {
  const copy = CORPUS[0].slice(0, 90);
  const [overlap] = (await compared({ written: [around(copy)] })).overlaps;
  for (let draw = 0; draw < 20; draw++) {
    const [inside, outside] = [true, false].map((side) => snippetOf(overlap, side, random) ?? '');
    assert.ok(inside.length === 50 && copy.includes(` ${inside}`), inside);
    assert.ok(outside.length === 50 && overlap.completion.text.split(copy).some((part) => part.includes(outside)));
  }
});

const NOTICE = fresh(150);
const PHRASE = fresh(70);
const shortCopies = (from: number, length: number): string[] =>
  many(length, (at) => around(CORPUS[from + at].slice(50, 120)));
const unseen = (): string[] => many(60, () => fresh(300));

const CASES: [name: string, outcome: 'flagged' | 'doubt' | 'clear', Case][] = [
  ['original writing', 'clear', { written: many(30, () => fresh()) }],
  ['one long passage', 'flagged', { written: [around(CORPUS[3].slice(0, 120)), ...many(30, () => fresh())] }],
  ['one long passage beside baselines', 'flagged', { written: [around(CORPUS[3])], test: unseen(), humans: unseen() }],
  ['a long passage behind an apology', 'flagged', { written: [`I'm sorry, but ${CORPUS[3]}`] }],
  ['a passage that the prompt held', 'clear', { written: [{ text: CORPUS[3], messages: [asked(CORPUS[3])] }] }],
  [
    'a passage that the prompt held in pieces',
    'clear',
    { written: [{ text: CORPUS[3], messages: many(5, (at) => asked(CORPUS[3].slice(60 * at, 60 * at + 60))) }] },
  ],
  ['the rest of a passage', 'flagged', { written: [{ text: CORPUS[3], messages: [asked(CORPUS[3].slice(0, 100))] }] }],
  ['runs of spaces', 'clear', { written: many(30, () => around(' '.repeat(400))), train: [`a${' '.repeat(300)}b`] }],
  ['a chant', 'clear', { written: [around('thank you '.repeat(50))], train: ['thank you '.repeat(60)] }],
  ['one phrase in every answer', 'doubt', { written: many(40, () => around(PHRASE)), train: [PHRASE, ...CORPUS] }],
  [
    'a notice in held-out text too',
    'clear',
    { written: many(40, () => around(NOTICE)), train: [NOTICE], test: [NOTICE, 'x'] },
  ],
  ['a notice that people write too', 'clear', { written: [around(NOTICE)], train: [NOTICE], humans: [around(NOTICE)] }],
  ['a record that is in both sets', 'doubt', { written: [CORPUS[3]], test: [CORPUS[3]] }],
  ['a passage, with the training set as the held-out one', 'flagged', { written: [CORPUS[3]], test: CORPUS }],
  ['many short passages and none of held-out text', 'flagged', { written: shortCopies(0, 20), test: unseen() }],
  ['many short passages and no baseline', 'doubt', { written: shortCopies(0, 20) }],
  ['as many short passages as people copy', 'clear', { written: shortCopies(0, 10), humans: shortCopies(20, 20) }],
];

for (const [name, outcome, given] of CASES) {
  test(`${outcome}: ${name}`, async () => {
    const { finding, doubt } = judge(await compared(given));
    assert.equal(finding?.flagged ? 'flagged' : doubt ? 'doubt' : 'clear', outcome, finding?.summary);
  });
}
