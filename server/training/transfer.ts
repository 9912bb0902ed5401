// One large message is held several times over on both sides, so the records go to a training process in pieces.
import { product } from '../stats/summaries';
import type { Blueprint } from './blueprint';

export type Piece = { hollow: Blueprint } | { input: string; start: number; values: Float32Array };

const VALUES_A_PIECE = 2 ** 20;

export function* piecesOf(blueprint: Blueprint): Generator<Piece> {
  const inputs = { ...blueprint.examples.inputs };
  const apart = Object.entries(inputs).filter(([, { type }]) => type === 'float32');
  for (const [name, feed] of apart) inputs[name] = { ...feed, data: new Float32Array() };
  yield { hollow: { ...blueprint, examples: { ...blueprint.examples, inputs } } };
  for (const [input, { data }] of apart) {
    for (let start = 0; start < data.length; start += VALUES_A_PIECE)
      yield { input, start, values: (data as Float32Array).subarray(start, start + VALUES_A_PIECE) };
  }
}

/** `soFar` is what the earlier pieces made. */
export function withPiece(soFar: Blueprint | undefined, piece: Piece): Blueprint {
  if ('hollow' in piece) {
    for (const feed of Object.values(piece.hollow.examples.inputs))
      if (feed.type === 'float32') feed.data = new Float32Array(product(feed.dims));
    return piece.hollow;
  }
  if (!soFar) throw new Error('No blueprint was sent.');
  (soFar.examples.inputs[piece.input].data as Float32Array).set(piece.values, piece.start);
  return soFar;
}
