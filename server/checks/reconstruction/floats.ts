import type { Feed } from '../../runtime/session';

export function floats(data: Float32Array, dims: number[]): Feed {
  return { type: 'float32', dims, data };
}
