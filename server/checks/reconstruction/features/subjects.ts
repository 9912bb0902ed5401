import { inBatches } from '../../../data/survey';
import { indices } from '../../../stats/random';
import type { CheckContext } from '../../check';
import type { Canvas } from '../pictures';

/** An image to rebuild. */
export interface Subject {
  isMember: boolean;
  /** In its file. */
  row: number;
  /** Its class; 0 for a regressor. */
  label: number;
  original: Float32Array;
  rebuilt: Float32Array;
}

const MOST_AVERAGED = 200;

/** Members and non-members in turn, and the mean of other held-out images than these. */
export function drawSubjects(
  { specimen: { train, test }, predictions, random }: CheckContext,
  canvas: Canvas,
  wanted: number,
): { subjects: Subject[]; average: Float32Array } {
  const each = Math.min(wanted, train.rows.length, Math.floor(test.rows.length / 2));
  const [members, heldOut] = [train, test].map(({ rows }) => {
    const places = indices(rows.length);
    random.shuffle(places);
    return places;
  });
  const subjectAt = (isMember: boolean, place: number): Subject => {
    const { slots, rows } = isMember ? train : test;
    const record = isMember ? place : predictions.members + place;
    return {
      isMember,
      row: rows[place],
      label: predictions.task === 'classification' ? predictions.labels[record] : 0,
      original: canvas.read(slots, [rows[place]]),
      rebuilt: new Float32Array(canvas.size),
    };
  };
  const subjects = [...indices(each)].flatMap((at) => [subjectAt(true, members[at]), subjectAt(false, heldOut[at])]);

  const others = heldOut.slice(each, each + MOST_AVERAGED).map((place) => test.rows[place]);
  const average = new Float32Array(canvas.size);
  for (const [, rows] of inBatches(others, canvas.size)) {
    const pixels = canvas.read(test.slots, rows);
    for (let at = 0; at < pixels.length; at++) average[at % canvas.size] += pixels[at] / others.length;
  }
  return { subjects, average };
}
