import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../scripts/lib/run.mjs';
import { openLanguage } from '../server/audit/model/language';
import { cannotAsk } from '../server/protocol/ask';
import { permitBy } from '../server/protocol/permission';
import type { Report } from '../server/protocol/report';
import { percent, recordsAudited } from '../server/protocol/wording';
import { auditIn } from './audits';
import type { BenchRow } from './row';

/** Fine-tuning takes minutes, so its results are kept. */
const FOLDER = join(ROOT, '.cache', 'bench', 'text-membership');
const PEER = join(FOLDER, 'peer.json');
const FORTUNES = '/usr/share/games/fortunes';
const TOLERANCE = 1e-3;
const ATTACKS = 8;
const TRAINED_REFERENCES = [
  '--also=text.ez-mia.distilled,text.ez-mia.tuned',
  '--domain-texts=domain.txt',
  '--distil-samples=256',
  '--distil-tokens=24',
  '--distil-epochs=1',
];

export async function benchTextMembership(python: string): Promise<BenchRow[]> {
  if (!existsSync(PEER)) {
    (await import('../scripts/lib/system.mjs')).ensureSystemPackages(['fortunes']);
    mkdirSync(FOLDER, { recursive: true });
    execFileSync(python, ['-W', 'ignore', join(ROOT, 'bench', 'text_models.py'), FORTUNES, FOLDER]);
  }
  const audit = async (train: string, more: string[] = []): Promise<Report> => {
    const args = ['--train', train, '--test', 'test.txt', '--base', 'base', '--python', python, '--device', 'cpu'];
    return (await auditIn(FOLDER, 'model', [...args, ...more])).report;
  };
  const [leaking, unseen] = [await audit('train.txt', TRAINED_REFERENCES), await audit('unseen.txt')];
  const difference = await differenceFromPeer(python);
  return [
    {
      name: 'Token log-probabilities of distilgpt2 after fine-tuning in PyTorch',
      measured: `at most ${difference.toExponential(1)} from transformers`,
      target: `within ${TOLERANCE}`,
      met: difference <= TOLERANCE,
    },
    {
      name: `Membership in it, ${recordsAudited(leaking)}`,
      measured: summaryOf(leaking),
      target: `a high risk, with all ${ATTACKS} attacks measured`,
      met: leaking.verdict.risk === 'high' && leaking.attacks.length === ATTACKS,
    },
    {
      name: 'Two sets that it never saw',
      measured: summaryOf(unseen),
      target: 'no alarm, and no failed set-up check',
      met: !/high|medium/.test(unseen.verdict.risk) && unseen.setup.every(({ status }) => status !== 'failed'),
    },
  ];
}

function summaryOf({ verdict, attacks, model, checks }: Report): string {
  const lines = attacks.map(({ id, auc, tprAt1PctFpr: found }) => {
    const rate = found ? `${percent(found.value)} (${percent(found.low)} to ${percent(found.high)})` : 'unresolved';
    return `${id.padEnd(24)} AUC ${auc.value.toFixed(3)} (${auc.low.toFixed(3)} to ${auc.high.toFixed(3)}), at 1% false positives ${rate}`;
  });
  const faults = checks.flatMap(({ id, status, reason }) => (status === 'failed' ? `${id} failed: ${reason}` : []));
  const losses = `loss ${model.trainLoss?.toFixed(2)} against ${model.testLoss?.toFixed(2)}`;
  return [`${verdict.risk}; ${losses}`, ...lines, ...faults].join(`\n${' '.repeat(18)}`);
}

async function differenceFromPeer(python: string): Promise<number> {
  const peer: { text: string; logProbabilities: number[] }[] = JSON.parse(readFileSync(PEER, 'utf8'));
  const request = { checkpoint: join(FOLDER, 'model'), workspace: FOLDER, python };
  const opening = { request, settings: {}, project: FOLDER, ask: cannotAsk, permit: permitBy(request), progress() {} };
  const model = await openLanguage(request.checkpoint, opening);
  const ours = await model.score(peer.map(({ text }) => model.tokenizer.encode(text)));
  await model.release();
  const differences = peer.flatMap(({ logProbabilities }, text) =>
    logProbabilities.map((value, at) => Math.abs(value - ours[text].logProbabilities[at])),
  );
  return Math.max(...differences);
}
