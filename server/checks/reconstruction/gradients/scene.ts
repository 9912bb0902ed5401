import { InputError } from '../../../protocol/errors';
import { count } from '../../../protocol/wording';
import { product } from '../../../stats/summaries';
import type { CheckContext } from '../../check';
import type { Records } from '../../specimen';
import { canvasOf } from '../pictures';
import { attackOptions, type AttackOptions } from './attack';
import { clientOf, type Client } from './client';
import { answersFor } from './labels';
import { viewsOf, type Medium, type View } from './medium';
import { pictureMedium } from './picture-medium';
import { rowMedium } from './row-medium';
import type { Batch } from './simulate';

/** Real records: what a simulated client holds, and what reconstructions are scored against. */
export interface Truth extends Batch {
  /** In the file, counted from 0. */
  rows: Uint32Array;
  views: View[];
  /** Undefined for a regressor. */
  labels: number[] | undefined;
}

/** What every attack of one audit shares. */
export interface Scene {
  client: Client;
  medium: Medium;
  options: AttackOptions;
  /** Places among the audited members. The clients of the sweep take theirs from the start. */
  drawn: number[];
  members(places: number[]): Promise<Truth>;
  heldOut: Truth;
  /** What someone would guess for a record of this class from held-out records alone. */
  guessFor(label: number | undefined): View;
}

const [MOST_RECORDS, LEAST_RECORDS, MOST_VALUES] = [2000, 100, 1e7];

export async function sceneOf({ specimen, predictions, settings = {}, random }: CheckContext): Promise<Scene> {
  const { train, test } = specimen;
  const client = await clientOf(specimen);
  const { width } = client;
  const affordable = Math.min(MOST_RECORDS, Math.max(LEAST_RECORDS, Math.floor(MOST_VALUES / product(client.dims))));
  const drawn = [...random.fork('members').shuffle([...train.rows.keys()])].slice(0, Math.max(affordable, 256));
  const canvas = canvasOf(specimen);
  const described = [...drawn.map((place) => train.rows[place]), ...(settings.clientRows ?? []).map((row) => row - 1)];
  const medium = canvas ? pictureMedium(canvas) : await rowMedium(client, train, Uint32Array.from(described));

  const read = async (records: Records, offset: number, places: number[]): Promise<Truth> => {
    const rows = Uint32Array.from(places, (place) => records.rows[place]);
    const fed = await client.encode(records.slots, rows);
    const common = { rows, fed, views: viewsOf(medium, medium.toUnit(fed)) };
    if (predictions.task === 'classification') {
      const labels = places.map((place) => predictions.labels[offset + place]);
      return { ...common, labels, answers: answersFor(labels, width) };
    }
    const targets = places.flatMap((place) => [
      ...predictions.targets.subarray((offset + place) * width, (offset + place + 1) * width),
    ]);
    return { ...common, labels: undefined, answers: Float32Array.from(targets) };
  };
  const heldOut = await read(test, predictions.members, [
    ...random.fork('held-out').sample(test.rows.length, affordable),
  ]);

  const guesses = new Map<number | undefined, View>();
  return {
    client,
    medium,
    options: attackOptions(settings, medium.kind),
    drawn,
    members: (places) => read(train, 0, places),
    heldOut,
    guessFor(label) {
      const alike = heldOut.views.filter((_, at) => heldOut.labels?.[at] === label);
      const guess = guesses.get(label) ?? medium.guess(alike.length > 0 ? alike : heldOut.views);
      guesses.set(label, guess);
      return guess;
    },
  };
}

/** Where rows of the training file, counted from 1, stand among the audited members. */
export function placesOf(clientRows: number[], { slots, rows, records }: Records): number[] {
  return clientRows.map((row) => {
    const place = rows.indexOf(row - 1);
    if (place >= 0) return place;
    const { file } = slots[0].fields[0];
    throw row > records
      ? new InputError(
          file,
          `It has ${count(records)} records, and "clientRows" asks for number ${count(row)}.`,
          'Count records from 1, without the header.',
        )
      : new InputError(
          file,
          `Record ${count(row)} of "clientRows" is not among those audited.`,
          'Raise "maxRecords", and check that it is not a held-out record.',
        );
  });
}
