import type { Evidence } from '../../../protocol/evidence';
import type { CheckFinding, Gallery } from '../../../protocol/report';
import { count, percent, plural } from '../../../protocol/wording';
import { rateLowerLimit } from '../../../stats/distributions';
import { relativeL2, ssim } from '../../../stats/image-similarity';
import { mean } from '../../../stats/summaries';
import type { CheckOutput } from '../../check';
import type { Canvas } from '../pictures';
import type { SecondModel } from './second-model';
import type { Subject } from './subjects';

/** What was rebuilt, and from what. */
export interface Inversion {
  canvas: Canvas;
  /** Such as "Dense layer 1, 120 values". */
  layer: string;
  subjects: Subject[];
  average: Float32Array;
}

/** One value for each subject. */
interface Scores {
  l2: number[];
  ssim: number[];
  confidence: number[] | undefined;
}

const MOST_SHOWN = 6;
/** The gain in SSIM over the baseline that counts as a likeness. */
const CLEAR_MARGIN = 0.1;

export function galleryOf({ canvas, layer, average }: Inversion, subjects: Subject[], title: string): Gallery {
  const drawn = (pixels: Float32Array, original: Float32Array) => ({
    picture: canvas.picture(pixels),
    note: `SSIM ${ssim(original, pixels, canvas.shape).toFixed(2)}`,
  });
  return {
    kind: 'pictures',
    title,
    caption: `Rebuilt from the output of one layer (${layer}).`,
    names: { original: 'Original', reconstruction: 'Rebuilt', baseline: 'Average image' },
    items: subjects.slice(0, MOST_SHOWN).map(({ isMember, row, original, rebuilt }) => ({
      label: `${isMember ? 'Training' : 'Held-out'} row ${count(row + 1)}`,
      original: { picture: canvas.picture(original) },
      reconstruction: drawn(rebuilt, original),
      baseline: drawn(average, original),
    })),
  };
}

/** `effort` says in a sentence how hard the attack tried. */
export async function outcomeOf(
  inversion: Inversion,
  judge: SecondModel | undefined,
  effort: string,
): Promise<Required<Pick<CheckOutput, 'finding' | 'metrics' | 'evidence' | 'galleries'>>> {
  const { canvas, subjects, average } = inversion;
  const labels = subjects.map(({ label }) => label);
  const score = async (guesses: Float32Array[]): Promise<Scores> => ({
    l2: subjects.map(({ original }, at) => relativeL2(original, guesses[at])),
    ssim: subjects.map(({ original }, at) => ssim(original, guesses[at], canvas.shape)),
    confidence: await judge?.confidences(guesses, labels),
  });
  const rebuilt = await score(subjects.map((subject) => subject.rebuilt));
  const averaged = await score(subjects.map(() => average));
  // SSIM rewards a shared background, so even a blank can beat the average image. It cannot beat this baseline.
  const swapped = await score(subjects.map((_, at) => subjects[(at + 1) % subjects.length].rebuilt));
  const originals = await score(subjects.map(({ original }) => original));

  const meansOf = (scores: Scores, isMember?: boolean) => {
    const over = (values: number[]): number =>
      mean(values.filter((_, at) => isMember === undefined || subjects[at].isMember === isMember));
    return {
      l2: over(scores.l2),
      ssim: over(scores.ssim),
      confidence: scores.confidence ? over(scores.confidence) : null,
    };
  };
  const [all, members, nonMembers] = [undefined, true, false].map((isMember) => meansOf(rebuilt, isMember));
  const [baseline, mismatched, real] = [averaged, swapped, originals].map((scores) => meansOf(scores));
  const rows = Object.entries({
    'Rebuilt training images': members,
    'Rebuilt held-out images': nonMembers,
    'Baseline: the average held-out image': baseline,
    "Baseline: another image's reconstruction": mismatched,
    ...(judge && { 'The originals': real }),
  });
  const table: Evidence = {
    kind: 'table',
    title: 'Likeness to the originals',
    caption: `SSIM is 1 for a perfect copy. The L2 error is 0 for a perfect copy, and 1 for a black image. ${effort}`,
    columns: [
      { label: 'Images' },
      { label: 'SSIM', format: 'decimal' },
      { label: 'L2 error', format: 'decimal' },
      ...(judge ? [{ label: "Second model's confidence in the true label", format: 'percent' as const }] : []),
    ],
    rows: rows.map(([name, means]) => [name, means.ssim, means.l2, ...(judge ? [means.confidence] : [])]),
  };
  const ofSet = (isMember: boolean): Subject[] => subjects.filter((subject) => subject.isMember === isMember);
  return {
    finding: findingOf(inversion, rebuilt, baseline.ssim > mismatched.ssim ? averaged : swapped),
    metrics: {
      ...all,
      ...prefixed('member', members),
      ...prefixed('nonMember', nonMembers),
      ...prefixed('baseline', baseline),
      ...prefixed('mismatched', mismatched),
      originalConfidence: real.confidence,
    },
    evidence: [table],
    galleries: [
      galleryOf(inversion, ofSet(true), 'Training images'),
      galleryOf(inversion, ofSet(false), 'Held-out images'),
    ],
  };
}

function prefixed(prefix: string, means: Record<string, number | null>): Record<string, number | null> {
  return Object.fromEntries(
    Object.entries(means).map(([name, value]) => [prefix + name[0].toUpperCase() + name.slice(1), value]),
  );
}

function findingOf({ layer, subjects }: Inversion, rebuilt: Scores, baseline: Scores): CheckFinding {
  const [ours, theirs] = [mean(rebuilt.ssim), mean(baseline.ssim)];
  const wins = rebuilt.ssim.filter((value, at) => value > baseline.ssim[at]).length;
  const hasMargin = ours - theirs >= CLEAR_MARGIN;
  const flagged = hasMargin && rateLowerLimit(wins, subjects.length, 0.025) > 0.5;
  const source = `the output of one layer (${layer})`;
  const judged = rebuilt.confidence
    ? `, and a second model gives their true labels ${percent(mean(rebuilt.confidence))} on average`
    : '';
  const figures = `their likeness to the originals (SSIM) is ${ours.toFixed(2)}, against ${theirs.toFixed(2)} without it${judged}`;
  const scope =
    'Inversion works on any image, trained on or not: it bears on sharing embeddings, and not on who was in the training data.';
  if (flagged) {
    const remedy =
      "Protect this layer's outputs as you would the images: do not share or store them as if they were anonymous.";
    return { flagged, summary: `Images can be rebuilt from ${source}: ${figures}. ${scope}`, remedy };
  }
  const summary = hasMargin
    ? `${plural(subjects.length, 'image')} rebuilt from ${source} beat the baseline, but are too few or too uneven to be sure: ${figures}.`
    : `Images rebuilt from ${source} are not clearly better than a guess: ${figures}. A longer or stronger attack may do better.`;
  return { flagged, summary: `${summary} ${scope}` };
}
