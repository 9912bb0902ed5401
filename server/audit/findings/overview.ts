import type { Predictions } from '../../models/predictions';
import type { Curve, Evidence, Figures, Histogram } from '../../protocol/evidence';
import { capitalised, count, type Noun } from '../../protocol/wording';
import type { Roc } from '../../stats/roc';
import { quantileOfSorted } from '../../stats/summaries';
import { correctedEpsilon, type Attack } from './measure';
import { LOW_FPR } from './strength';

const CURVE_POINTS = 160;
const BINS = 36;

/** Scores with a scale that means something, where the strongest attack may give only ranks. */
interface Scale {
  scores: Float64Array;
  label: string;
}

/** `attacks` comes strongest first. */
export function overviewOf(attacks: Attack[], members: number, noun: Noun, scale?: Scale): Evidence[] {
  if (attacks.length === 0) return [];
  const shown = scale ?? { scores: attacks[0].scores, label: `Score: ${attacks[0].title}` };
  return [keyFigures(attacks, noun), rocCurves(attacks, noun), scoreHistogram(shown, members, noun)];
}

export function lossScale(attacks: Attack[], { confidence, task }: Predictions, areLosses: boolean): Scale | undefined {
  const label =
    task === 'classification'
      ? 'Confidence in the true answer (log-odds)'
      : `Closeness to the true answer (−log of ${areLosses ? 'the saved loss' : 'squared error'})`;
  return attacks.some(({ scores }) => scores === confidence) ? { scores: confidence, label } : undefined;
}

function keyFigures(attacks: Attack[], noun: Noun): Figures {
  const [{ title, result }] = attacks;
  const epsilon = Math.max(...attacks.map(({ roc }) => correctedEpsilon(roc, attacks.length)));
  return {
    kind: 'figures',
    title: 'Key figures',
    caption: `From the strongest attack: ${title}.`,
    items: [
      {
        label: `Training ${noun}s singled out`,
        value: result.tprAt1PctFpr,
        format: 'percent',
        baseline: LOW_FPR,
        note: result.tprAt1PctFpr
          ? `When at most 1 in 100 other ${noun}s may be wrongly accused.`
          : `${count(result.nonMembers)} held-out ${noun}s cannot measure 1 mistake in 100.`,
      },
      {
        label: 'Overall separation (AUC)',
        value: result.auc,
        format: 'decimal',
        baseline: 0.5,
        note: `How often a training ${noun} looks more suspect than a held-out one.`,
      },
      {
        label: 'Privacy loss (epsilon), at least',
        value: epsilon > 0 ? epsilon : null,
        format: 'decimal',
        note:
          epsilon > 0
            ? 'The highest floor that any attack proves. The true loss may be far larger.'
            : 'No floor was proved, which does not make the model private.',
      },
    ],
  };
}

function rocCurves(attacks: Attack[], noun: Noun): Curve {
  return {
    kind: 'curve',
    title: `${capitalised(noun)}s found against ${noun}s wrongly accused`,
    caption: 'The higher a line runs above the diagonal, the more that attack finds. The left side matters most.',
    xLabel: `Held-out ${noun}s wrongly accused`,
    yLabel: `Training ${noun}s found`,
    axes: 'log-rates',
    series: attacks.map(({ title, roc }) => ({ name: title, ...curvePoints(roc) })),
  };
}

/** The best point at each of a set of false-positive counts, evenly spread on a logarithmic axis. */
function curvePoints({ found, accused, members, nonMembers }: Roc): { x: number[]; y: number[] } {
  const points = new Set<number>();
  for (let step = -1, point = 0; step <= CURVE_POINTS; step++) {
    const limit = step < 0 ? 0 : Math.round(nonMembers ** (step / CURVE_POINTS));
    while (point + 1 < accused.length && accused[point + 1] <= limit) point++;
    points.add(point);
  }
  const rounded = (rate: number): number => Number(rate.toPrecision(5));
  return {
    x: [...points].map((point) => rounded(accused[point] / nonMembers)),
    y: [...points].map((point) => rounded(found[point] / members)),
  };
}

function scoreHistogram({ scores, label }: Scale, members: number, noun: Noun): Histogram {
  const sorted = scores.filter(Number.isFinite).sort();
  const [low, top] = [quantileOfSorted(sorted, 0.005), quantileOfSorted(sorted, 0.995)];
  const width = (top - low || 1) / BINS;
  const sharesOf = (part: Float64Array): number[] => {
    const scored = part.filter((score) => !Number.isNaN(score));
    const counts = new Uint32Array(BINS);
    for (const score of scored) counts[Math.max(0, Math.min(BINS - 1, Math.floor((score - low) / width)))]++;
    return Array.from(counts, (times) => times / scored.length);
  };
  return {
    kind: 'histogram',
    title: `Training ${noun}s against held-out ${noun}s`,
    caption: 'A model that gave nothing away would draw the same shape twice. Each end includes all beyond it.',
    xLabel: label,
    edges: Array.from({ length: BINS + 1 }, (_, edge) => low + edge * width),
    series: [
      { name: `Training ${noun}s`, shares: sharesOf(scores.subarray(0, members)) },
      { name: `Held-out ${noun}s`, shares: sharesOf(scores.subarray(members)) },
    ],
  };
}
