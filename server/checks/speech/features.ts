import { diffChars } from 'diff';
import { spokenWords, type Transcript } from '../../data/speech/utterance';
import { matrixOfColumns, type Matrix } from '../../stats/learners/matrix';
import { mean, quantileOfSorted, variance } from '../../stats/summaries';
import { alignWords } from './alignment';

/** These show what the recogniser did. */
export const ERROR_FEATURES = ['wordErrorRate', 'similarity', 'missing', 'added'] as const;
/** These are known without it. `speed` is in characters a second. */
export const TIMING_FEATURES = ['seconds', 'speed'] as const;
export type Feature = (typeof ERROR_FEATURES)[number] | (typeof TIMING_FEATURES)[number] | 'characters';

export type Measured = Transcript & Record<Feature | 'words', number>;

export interface Speaker<Said = Measured> {
  name: string;
  /** In random order, so that the first few are a fair sample. */
  utterances: Said[];
}

/** The members first. */
export interface Speakers<Said = Measured> {
  all: Speaker<Said>[];
  members: number;
}

/** The true text must hold a word. */
export function measure(transcript: Transcript): Measured {
  const [saidWords, heardWords] = [spokenWords(transcript.truth), spokenWords(transcript.predicted)];
  const wrong = alignWords(saidWords, heardWords).filter(({ said, heard }) => said !== heard);
  const unlikeness = wrong.map(({ said, heard = '' }) => (said ? 1 - likeness(said, heard) : 0));
  const [said, heard] = [saidWords.join(' '), heardWords.join(' ')];
  const [characters, shared] = [lengthOf(said), sharedCharacters(said, heard)];
  return {
    ...transcript,
    words: saidWords.length,
    characters,
    wordErrorRate: wrong.length / saidWords.length,
    similarity: 1 - sumOf(unlikeness) / saidWords.length,
    missing: 1 - shared / characters,
    added: heard ? 1 - shared / lengthOf(heard) : 0,
    speed: characters / transcript.seconds,
  };
}

/** A row for each speaker: the seven statistics of each feature. */
export function speakerTable(speakers: Speaker[], features: readonly Feature[]): Matrix {
  const rows = speakers.map(({ utterances }) =>
    features.flatMap((feature) => statisticsOf(Float64Array.from(utterances, (utterance) => utterance[feature]))),
  );
  return matrixOfColumns(rows[0].map((_, column) => rows.map((row) => row[column])));
}

/** Over all their words, so that a long utterance counts for more. */
export function wordErrorRate(utterances: Measured[]): number {
  return weightedMean(utterances, 'words', (utterance) => utterance.wordErrorRate);
}

export function weightedMean(
  utterances: Measured[],
  by: 'words' | 'characters',
  value: (one: Measured) => number,
): number {
  return sumOf(utterances.map((one) => one[by] * value(one))) / sumOf(utterances.map((one) => one[by]));
}

/** The utterances of the members, and those of the others. */
export function utterancesBySet<Said>({ all, members }: Speakers<Said>): [Said[], Said[]] {
  const of = (speakers: Speaker<Said>[]): Said[] => speakers.flatMap(({ utterances }) => utterances);
  return [of(all.slice(0, members)), of(all.slice(members))];
}

export function medianUtterances({ all }: Speakers<unknown>): number {
  return Math.floor(quantileOfSorted(Float64Array.from(all, ({ utterances }) => utterances.length).toSorted(), 0.5));
}

/** Sum, maximum, minimum, mean, median, and the sample's standard deviation and variance, which are 0 for one value. */
function statisticsOf(values: Float64Array): number[] {
  const { length } = values;
  const sorted = values.toSorted();
  const [centre, spread] = [mean(values), (variance(values) * length) / Math.max(1, length - 1)];
  return [
    centre * length,
    sorted[length - 1],
    sorted[0],
    centre,
    quantileOfSorted(sorted, 0.5),
    Math.sqrt(spread),
    spread,
  ];
}

function likeness(one: string, other: string): number {
  return (2 * sharedCharacters(one, other)) / (lengthOf(one) + lengthOf(other));
}

/** The length of the longest common subsequence. */
function sharedCharacters(one: string, other: string): number {
  if (one === other) return lengthOf(one);
  return sumOf(diffChars(one, other).map(({ added, removed, count }) => (added || removed ? 0 : count)));
}

function lengthOf(text: string): number {
  return Array.from(text).length;
}

function sumOf(values: number[]): number {
  return values.reduce((sum, value) => sum + value, 0);
}
