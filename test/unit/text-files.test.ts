import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { readCanaries } from '../../server/checks/text/canary-file';
import { readHumanTexts } from '../../server/data/completions';
import { forEachText } from '../../server/data/texts';
import { jsonLines } from '../support/completions';
import { folderWith, type Files } from '../support/folder';

async function textsIn(files: Files, name = ''): Promise<string[]> {
  const texts: string[] = [];
  await forEachText(join(folderWith(files), name), {}, ({ text }) => texts.push(text));
  return texts;
}

test('a record that keeps its text under another name is refused, and an empty one is passed over', async () => {
  const after = (record: object) => textsIn({ 'a.jsonl': jsonLines([{ text: 'one' }, record]) }, 'a.jsonl');
  await assert.rejects(after({ body: 'two words' }), /record at 2 has its text under "body"/);
  await assert.rejects(after({ text: null, messages: [{ role: 'user', content: 'two' }] }), /under "messages"/);
  assert.deepEqual(await after({ text: '', source: 'a blank page' }), ['one']);
});

test('a folder gives the records of its .json files, but not its description', async () => {
  const files = {
    'a.jsonl': jsonLines([{ text: 'one' }]),
    'b.json': JSON.stringify([{ text: 'two' }], null, 2),
    'c.json': jsonLines([{ text: 'three' }, { text: 'four' }]),
    'dataset_info.json': JSON.stringify({ description: 'Some texts' }, null, 2),
  };
  assert.deepEqual(await textsIn(files), ['one', 'two', 'three', 'four']);
});

test('canaries must share a pattern, though the secret may come second', async () => {
  const canaries = (textOf: (at: number) => string) => {
    const rows = Array.from({ length: 200 }, (_, at) => `${textOf(at)},${at === 0 ? 3 : 0}`);
    return readCanaries(join(folderWith({ 'c.csv': ['Text,Repeats', ...rows].join('\n') }), 'c.csv'));
  };
  await assert.rejects(
    canaries((at) => `My ${at < 100 ? 'card number' : 'PIN'} is ${at}`),
    /Lines 2 and 102 start with different words/,
  );
  await assert.rejects(
    canaries((at) => `My ${at > 0 ? 'card number' : 'PIN'} is ${at}`),
    /Lines 3 and 2/,
  );
  assert.equal((await canaries((at) => `PIN: ${at}`)).length, 200);
  assert.equal((await canaries((at) => `Password: ${(at * 7919 + 1e6).toString(36)}`)).length, 200);
});

test('human-written texts take the named columns only where their own are unclear', async () => {
  const folder = folderWith({ 'unclear.csv': 'title,body\nA title,A body', 'clear.csv': 'text\nA text' });
  const first = async (name: string) => (await readHumanTexts(join(folder, name), ['body']))[0].text;
  assert.deepEqual([await first('unclear.csv'), await first('clear.csv')], ['A body', 'A text']);
});
