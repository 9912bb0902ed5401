import { basename } from 'node:path';
import type { Slot } from '../../../models/binding';
import { InputError } from '../../../protocol/errors';
import { count, plural, quoted } from '../../../protocol/wording';
import type { Random } from '../../../stats/random';
import type { CheckContext } from '../../check';
import type { Canvas } from '../pictures';
import { fingerprintsOf, readAuxiliary } from './auxiliary';
import { Refusal } from './refusal';

/** Labelled pictures at full size. */
export interface Pool {
  pixels: Float32Array;
  labels: Int32Array;
  /** In their file. */
  rows: Uint32Array;
}

/** No image of `teaching` or `unseen` is in the other or in the training file, and no non-member is in `teaching`. */
export interface Pools {
  /** For the generator and the classifiers that it learns from. */
  teaching: Pool;
  /** For the classifiers on which it is scored. */
  unseen: Pool;
  /** Of no class more than there are non-members. */
  members: Pool;
  nonMembers: Pool;
  /** The class of each training record, ascending, without the classes that have too few auxiliary images. */
  classMix: Int32Array;
  notes: string[];
}

interface Entry {
  row: number;
  label: number;
}

const UNSEEN_SHARE = 0.3;
const FEWEST_IMAGES = 100;
const FEWEST_A_CLASS = 10;
const MOST_AUXILIARY = 20_000;
const MOST_COMPARED = 1000;
const MOST_VALUES = 60e6;

export async function poolsOf(context: CheckContext, canvas: Canvas, random: Random): Promise<Pools> {
  const { specimen, predictions, settings = {} } = context;
  const { train, test, classes } = specimen;
  if (predictions.task !== 'classification') throw new Refusal('It needs a classifier.');
  const notes: string[] = [];
  const trainPrints = fingerprintsOf(train.slots);
  const taken = new Set(trainPrints);
  const distinct = (entries: Entry[], slots: Slot[]): Entry[] => {
    const prints = fingerprintsOf(slots);
    const kept = entries.filter(({ row }) => !taken.has(prints[row]) && taken.add(prints[row]));
    if (kept.length < entries.length) {
      const copies = plural(entries.length - kept.length, 'image');
      notes.push(`Left out of ${basename(slots[0].fields[0].file)}, as copies of audited or earlier ones: ${copies}.`);
    }
    return random.shuffle(kept);
  };
  const labelled = (rows: Uint32Array, first: number): Entry[] =>
    Array.from(rows, (row, at) => ({ row, label: predictions.labels[first + at] }));
  const members = random.shuffle(labelled(train.rows, 0));
  const heldOut = distinct(labelled(test.rows, predictions.members), test.slots);
  const own = settings.diffusionData ? await readAuxiliary(settings.diffusionData, specimen, settings) : undefined;
  const slots = own?.slots ?? test.slots;
  const offered = own && Array.from(own.labels, (label, row) => ({ row, label }));
  const all = offered ? distinct(offered, slots) : heldOut;
  const room = Math.floor(MOST_VALUES / canvas.size);
  const auxiliary = all.slice(0, Math.min(MOST_AUXILIARY, room));
  if (auxiliary.length < all.length)
    notes.push(`${count(auxiliary.length)} of ${count(all.length)} auxiliary images were drawn at random.`);

  const ofClass = (entries: Entry[], label: number): Entry[] => entries.filter((entry) => entry.label === label);
  const trained = [...new Set(members.map(({ label }) => label))].sort((a, b) => a - b);
  const usable = trained.filter((label) => ofClass(auxiliary, label).length >= FEWEST_A_CLASS);
  const groups = usable.map((label) => ofClass(auxiliary, label));
  if (usable.length < 2 || groups.flat().length < FEWEST_IMAGES) {
    throw new Refusal(
      `It needs ${FEWEST_IMAGES} images that are not training images, with ${FEWEST_A_CLASS} in each of two or more trained classes, and found ${count(groups.flat().length)}. Set "diffusionData" to a larger set.`,
    );
  }
  const rare = trained.filter((label) => !usable.includes(label)).map((label) => classes[label]);
  if (rare.length > 0) notes.push(`Classes left out, for lack of auxiliary images: ${quoted(rare)}.`);
  const cut = (group: Entry[]): number => Math.round(UNSEEN_SHARE * group.length);
  const unseen = groups.flatMap((group) => group.slice(0, cut(group)));
  const teaching = groups.flatMap((group) => group.slice(cut(group)));

  const most = Math.min(MOST_COMPARED, room >> 1);
  const strangers = own ? heldOut.filter(({ label }) => usable.includes(label)) : random.shuffle([...unseen]);
  const nonMembers = strangers.slice(0, most);
  const left = classes.map((_, label) => ofClass(nonMembers, label).length);
  // Repeats would pit a few training images against many distinct held-out ones, and so hide a leak.
  const seen = new Set<number>();
  const once = members.filter(({ row }) => !seen.has(trainPrints[row]) && seen.add(trainPrints[row]));
  const compared = once.filter(({ label }) => left[label]-- > 0);
  if (compared.length === 0) throw new Refusal('No held-out image has the class of a training image to compare with.');
  if (compared.length < train.records)
    notes.push(`${count(compared.length)} of ${count(train.records)} training images were compared with the samples.`);

  const read = (entries: Entry[], from: Slot[]): Pool => {
    const rows = Uint32Array.from(entries, ({ row }) => row);
    const pixels = canvas.read(from, rows);
    const gap = pixels.findIndex((value) => !Number.isFinite(value));
    if (gap >= 0) {
      const [field] = from[0].fields;
      const problem = `The image on ${field.place(rows[Math.floor(gap / canvas.size)])} has a missing or infinite value.`;
      throw new InputError(field.file, problem, 'Correct or remove it.');
    }
    return { rows, pixels, labels: Int32Array.from(entries, ({ label }) => label) };
  };
  const pools = {
    teaching: read(teaching, slots),
    unseen: read(unseen, slots),
    members: read(compared, train.slots),
    nonMembers: read(nonMembers, test.slots),
  };
  if (own) requireSameScale(slots[0].fields[0].file, pools.teaching);
  const classMix = Int32Array.from(members, ({ label }) => label).filter((label) => usable.includes(label));
  return { ...pools, classMix: classMix.sort(), notes };
}

/** Images saved from 0 to 1 beside others from 0 to 255 would train a useless generator, and so hide a leak. */
function requireSameScale(file: string, { pixels }: Pool): void {
  const span = pixels.reduce((a, b) => Math.max(a, b)) - pixels.reduce((a, b) => Math.min(a, b));
  if (span < 0.25 || span > 1.9)
    throw new InputError(file, 'Its values are on another scale than the training images.', 'Save both in one way.');
}

/** `length` classes in the proportions of an ascending mix. `offset`, from 0 to 1, decides the rounding. */
export function classesLike(mix: Int32Array, length: number, offset: number): Int32Array {
  return new Int32Array(length).map((_, at) => mix[Math.floor(((at + offset) * mix.length) / length)]);
}

/** Draws places among `labels` without replacement, one for each wanted class while that class lasts. */
export function drawerOf(labels: Int32Array): (wanted: Int32Array, random: Random) => number[] {
  const places: number[][] = [];
  labels.forEach((label, at) => (places[label] ??= []).push(at));
  return (wanted, random) => {
    const left = places.map((group) => [...group]);
    return [...wanted].flatMap((label) => (left[label] ?? []).splice(random.below(left[label]?.length ?? 0), 1));
  };
}
