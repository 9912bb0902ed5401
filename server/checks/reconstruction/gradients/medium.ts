import type { Builder } from '../../../graph/net/builder';
import type { Gallery, PictureGallery } from '../../../protocol/report';

/** A record as people read it: pixels from 0 to 1, or one number for each of a table's columns. */
export type View = Float64Array;

export interface Shown {
  label: string;
  original?: View;
  reconstruction: View;
  baseline?: View;
}

export type Heading = Pick<PictureGallery, 'title' | 'caption' | 'names'>;

/** All that differs between pictures and rows. The search moves "unit" values, which are valid from 0 to 1. */
export interface Medium {
  kind: 'pictures' | 'rows';
  /** Values a record. */
  size: number;
  /** These take any number of records, end to end. */
  toFed(unit: Float32Array): Float32Array;
  toUnit(fed: Float32Array): Float32Array;
  /** `toFed` as operators, over records × size. */
  fedIn(b: Builder, unit: string): string;
  /** A scalar that is lower for likelier records. */
  priorIn(b: Builder, unit: string): string;
  /** Of one record. */
  view(unit: Float32Array): View;
  /** At most 1, which equal records reach. */
  likeness(one: View, other: View): number;
  /** What the assignment of rebuilt records to true ones minimises. Left out, each takes its best match. */
  pairingCost?(original: View, other: View): number;
  /** The best guess of someone who has only these other records. */
  guess(others: View[]): View;
  /** By the names of the report's metrics. */
  scores(original: View, other: View): Record<string, number>;
  gallery(heading: Heading, items: Shown[]): Gallery;
}

export function viewsOf(medium: Medium, unit: Float32Array): View[] {
  const { size } = medium;
  return Array.from({ length: unit.length / size }, (_, at) => medium.view(unit.subarray(at * size, (at + 1) * size)));
}
