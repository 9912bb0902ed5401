import assert from 'node:assert/strict';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, test } from 'node:test';
import { whyLeftOut } from '../../server/audit/plan';
import type { CheckOutput, StudyContext } from '../../server/checks/check';
import type { TextSubject } from '../../server/checks/text/subject';
import { distilledCheck, tunedCheck } from '../../server/checks/text/tuning/checks';
import type { Net } from '../../server/graph/net/net';
import { bytesOfNet } from '../../server/graph/net/write';
import type { LanguageModel } from '../../server/models/language/model';
import { openLanguageModel } from '../../server/models/language/open';
import type { Settings } from '../../server/protocol/settings';
import { Random } from '../../server/stats/random';
import { aucOf as areaOf, rocOf } from '../../server/stats/roc';
import { fineTune } from '../../server/training/language/fine-tune';
import { folderWith } from '../support/folder';
import { tinyLanguageFiles, tinyLanguageModel } from '../support/tiny-language-model';

const EACH = 100;
const TINY = { hidden: 32, spread: 0.05 };
const random = new Random(1);
const madeUp = (): string[] =>
  Array.from({ length: EACH }, () =>
    Array.from({ length: 12 + random.below(6) }, () => 'abcdefghijklmnop'[random.below(16)]).join(''),
  );
const [members, heldOut, unseen, domain] = [madeUp(), madeUp(), madeUp(), madeUp()];
const fileOf = (texts: string[]): string => join(folderWith({ 'domain.txt': texts.join('\n') }), 'domain.txt');
const SETTINGS: Settings = {
  domainTexts: fileOf(domain),
  tuneRate: 0.01,
  tuneEpochs: 3,
  distilSamples: 100,
  distilTokens: 8,
  distilEpochs: 3,
};

let base: LanguageModel;
let model: LanguageModel;

before(async () => {
  base = await openLanguageModel(join(tinyLanguageModel(TINY), 'model.onnx'));
  const sequences = members.map((text) => base.tokenizer.encode(text));
  const { net } = await fineTune(base.net(), sequences, { learningRate: 0.01, epochs: 30 });
  const files = { ...tinyLanguageFiles(TINY), 'model.onnx': bytesOfNet(net) };
  model = await openLanguageModel(join(folderWith(files), 'model.onnx'));
});

async function contextOf(inside: string[], changes: Partial<StudyContext<TextSubject>> = {}) {
  const encode = ({ text }: { text: string }): number[] => model.tokenizer.encode(text);
  const texts = [...inside, ...heldOut].map((text, line) => ({ text, file: 'texts.txt', line }));
  const tokens = texts.map(encode);
  const subject: TextSubject = {
    model,
    texts,
    members: EACH,
    tokens,
    scores: await model.score(tokens),
    encode,
    textTokens: 128,
    base: { model: base, scores: () => base.score(tokens) },
    evidence: new Map(),
  };
  return {
    subject,
    settings: SETTINGS,
    random: new Random(0),
    progress() {},
    isRequested: true,
    preview: () => Promise.resolve(),
    confirm: () => Promise.resolve(true),
    cacheFolder: undefined,
    ...changes,
  } satisfies StudyContext<TextSubject>;
}

function aucOf({ attacks, refusal }: CheckOutput): number {
  assert.equal(refusal, undefined);
  return areaOf(rocOf(attacks[0].scores, EACH));
}

/** Chance lies within 0.12 of one half, at three standard errors. */
function assertChance(output: CheckOutput): void {
  assert.ok(Math.abs(aucOf(output) - 0.5) < 0.12, `AUC ${aucOf(output)}`);
}

for (const check of [distilledCheck, tunedCheck]) {
  test(`${check.id} finds the texts that a model was tuned on`, async () => {
    const shares: number[] = [];
    const output = await check.run(await contextOf(members, { progress: (share) => shares.push(share) }));
    assert.ok(aucOf(output) > 0.85, `AUC ${aucOf(output)}`);
    assert.ok(Number(output.details?.lastLoss) < Number(output.details?.firstLoss) - 1);
    assert.ok(shares.every((share, at) => share >= (shares[at - 1] ?? 0) - 1e-9));
    assert.ok(Math.abs(shares.at(-1)! - 1) < 1e-9);
  });

  test(`${check.id} stays at chance on two unseen sets, though the domain file holds one of them`, async () => {
    const domainTexts = fileOf([...domain, ...heldOut]);
    const settings = { ...SETTINGS, domainTexts, tuneEpochs: 15 };
    assertChance(await check.run(await contextOf(unseen, { settings })));
  });

  test(`${check.id} is trained once, and again when its recipe changes or its cache is damaged`, async () => {
    const cacheFolder = folderWith();
    const estimates: string[] = [];
    const confirm = (estimate: string): Promise<boolean> => Promise.resolve(estimates.push(estimate) > 0);
    const run = async (settings = SETTINGS) => check.run(await contextOf(members, { cacheFolder, confirm, settings }));
    const first = await run();
    assert.deepEqual(await run(), first);
    assert.match(
      estimates.join(),
      /^Training a reference for EZ-MIA will take about \d+ \w+: 3 passes over 100 \w+\.$/,
    );
    const folder = join(cacheFolder, 'text-references');
    writeFileSync(join(folder, readdirSync(folder)[0]), '{"logProbabilities": []}');
    assert.deepEqual(await run(), first);
    assert.notDeepEqual((await run({ ...SETTINGS, tuneRate: 0.02 })).attacks, first.attacks);
    assert.equal(estimates.length, 3);
  });

  test(`${check.id} says why it cannot run`, async () => {
    const context = await contextOf(members);
    const refusalOf = async (changes: Partial<StudyContext<TextSubject>>): Promise<string> =>
      String((await check.run({ ...context, ...changes })).refusal);
    const withBase = (other: TextSubject['base']) => ({ subject: { ...context.subject, base: other } });
    const net = (): Net => {
      const whole = base.net();
      return { ...whole, ops: whole.ops.map((op) => (op.type === 'Relu' ? { ...op, type: 'Atan' } : op)) };
    };
    assert.equal(await refusalOf(withBase({ missing: 'No base.' })), 'No base.');
    const untrainable = withBase({ model: { ...base, net }, scores: () => Promise.resolve([]) });
    assert.match(await refusalOf(untrainable), /no gradient for the operator Atan\.$/);
    assert.match(await refusalOf({ confirm: () => Promise.resolve(false) }), /^It was not started/);
    assert.match(await refusalOf({ settings: { ...SETTINGS, tuneRate: 1e30 } }), /diverged/);
  });

  test(`${check.id} runs only when named in full`, () => {
    for (const only of [undefined, ['text'], ['text.ez-mia']]) assert.ok(whyLeftOut(check, { only }));
    assert.equal(whyLeftOut(check, { also: [check.id] }), undefined);
  });
}

test('the distilled reference needs no domain texts, and the tuned one needs some that are not audited', async () => {
  const settings = { ...SETTINGS, domainTexts: undefined, distilTokens: 14 };
  assert.ok(aucOf(await distilledCheck.run(await contextOf(members, { settings }))) > 0.85);
  assertChance(await distilledCheck.run(await contextOf(unseen, { settings })));
  assert.match(String((await tunedCheck.run(await contextOf(members, { settings }))).refusal), /--domain-texts/);
  const audited = { settings: { domainTexts: fileOf(heldOut) } };
  assert.match(String((await tunedCheck.run(await contextOf(members, audited))).refusal), /is audited too/);
});
