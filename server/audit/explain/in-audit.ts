import { Inquiry } from '../../explain/inquiry';
import { shownOf } from '../../explain/shown';
import { misfitOf, NEED_GRADIENTS, SLOW } from '../../explain/suitability';
import { NoGradientError } from '../../graph/gradient/backward';
import type { Predictions } from '../../models/predictions';
import { Method, type Explanation, type ExplanationKey } from '../../protocol/explanation';
import type { Explaining, ExposedRecord } from '../../protocol/report';
import { indices } from '../../stats/random';
import type { Attack } from '../findings/measure';
import { describer, rankingAttack } from '../findings/records';
import type { Basis } from '../report';
import { targetNames, trainingOf } from './training';

const EXPLAINED_RECORDS = 4;
const TIME_MS = 3000;
/** Building the gradient of a larger model takes many seconds and cannot be interrupted, so it waits to be asked for. */
const LARGEST_MODEL_BYTES = 64 * 2 ** 20;

class OutOfTime extends Error {}

/** Explains the most exposed records and their held-out peers, as far as the time allows. It never throws. */
export async function explainExposed(
  basis: Basis,
  exposed: ExposedRecord[],
  attacks: Attack[],
): Promise<Explaining | undefined> {
  const { engine, settings, target } = basis;
  const { model, train, test, key, predictions, outputKind: kind } = target;
  const preparation = target.preprocessing.chosen;
  const sets = { train: trainingOf(train, key, preparation), test: { slots: test.slots, preparation } };
  const deadline = performance.now() + TIME_MS;
  const progress = (): void => {
    if (performance.now() > deadline) throw new OutOfTime();
  };
  const attack = rankingAttack(target, attacks);
  if (!attack || !engine) return undefined;
  let inquiry: Inquiry | undefined;
  try {
    const setting = { model, engine, kind, training: sets.train, seed: settings.seed };
    const opened = (inquiry = await Inquiry.open(setting, sets.train, train.rows[0]));
    const explain = async (wanted: ExplanationKey): Promise<Explanation> => {
      const [records, row] = [sets[wanted.set], wanted.row - 1];
      const values = await opened.attribute(records, row, { ...wanted, progress });
      return { ...wanted, ...shownOf(values, wanted.method, records, row) };
    };

    const top = mostExposedOfEachClass(exposed);
    const classes = [...new Set(top.map((record) => record.target ?? 0))];
    const typical = classes.flatMap((label) => typicalOf(predictions, label) ?? []).map(describer(target, attack));
    // Each record is followed by its peer, so that running out of time leaves whole pairs.
    const queue = [...new Set(top.flatMap((record) => [record, ...typical.filter((t) => t.target === record.target)]))];
    const keys = queue.map((record) => ({
      set: top.includes(record) ? ('train' as const) : ('test' as const),
      row: record.row,
      target: record.target ?? 0,
    }));

    const explanations: Explanation[] = [];
    let noGradient: string | undefined;
    const isSmall = model.files.reduce((sum, { bytes }) => sum + bytes, 0) <= LARGEST_MODEL_BYTES;
    for (const method of isSmall ? (['gradient', 'occlusion'] as const) : []) {
      try {
        for (const one of keys) {
          explanations.push(await explain({ ...one, method }));
          progress();
        }
      } catch (error) {
        if (error instanceof NoGradientError) noGradient = error.problem;
        if (error instanceof OutOfTime) break;
      }
      // Trees compiled into tensor operators have a gradient, and it is zero everywhere.
      if (!explanations.every(isBlank)) break;
      if (method === 'gradient') explanations.length = 0;
    }

    const noConvolution = isSmall && !noGradient && (await lacksConvolution(opened));
    const methods = Method.options.map((method) => ({
      method,
      slow: SLOW.includes(method),
      unavailable:
        misfitOf(method, opened.subject)?.problem ??
        (NEED_GRADIENTS.includes(method) ? noGradient : undefined) ??
        (method === 'grad-cam' && noConvolution ? 'The model has no convolution.' : undefined),
    }));
    return { methods, targets: targetNames(train, key), explanations, typical };
  } catch {
    return undefined;
  } finally {
    await inquiry?.subject.release().catch(() => {});
  }
}

/** Different classes show more than one class several times, so a class comes again only when the others run out. */
function mostExposedOfEachClass(exposed: ExposedRecord[]): ExposedRecord[] {
  const firsts = exposed.filter((record, at) => exposed.findIndex(({ target }) => target === record.target) === at);
  const chosen = [...new Set([...firsts, ...exposed])].slice(0, EXPLAINED_RECORDS);
  return exposed.filter((record) => chosen.includes(record));
}

/** The held-out record of median loss in a class. */
function typicalOf(predictions: Predictions, label: number): number | undefined {
  const { members, nonMembers, loss } = predictions;
  const peers = indices(nonMembers)
    .map((at) => members + at)
    .filter((record) => predictions.task === 'regression' || predictions.labels[record] === label)
    .sort((a, b) => loss[a] - loss[b]);
  return peers.at(peers.length >> 1);
}

function isBlank({ shown }: Explanation): boolean {
  return (shown.kind === 'map' ? shown.values : shown.bars.map(({ value }) => value)).every((value) => value === 0);
}

function lacksConvolution({ subject }: Inquiry): Promise<boolean> {
  return subject.graph().then(
    ({ net }) => !net.ops.some(({ type }) => type === 'Conv'),
    () => false,
  );
}
