import { InputError } from '../../protocol/errors';
import type { Feeds } from '../../runtime/session';

/** Wide enough for a copy that was saved in half precision. */
const ROUNDING = 1e-3;

/** Refuses a base that is the audited model in another file. Nothing can show that any other base is public. */
export function requireOtherWeights(file: string, base: Feeds, audited: Feeds): void {
  const isCopy = Object.entries(audited).every(([name, { data }]) => {
    const other = base[name]?.data as Float32Array | undefined;
    const isClose = (value: number, at: number): boolean =>
      Math.abs(value - (other?.[at] ?? NaN)) <= ROUNDING * (Math.abs(value) + ROUNDING);
    return (data as Float32Array).every(isClose);
  });
  if (!isCopy) return;
  const problem =
    '"base" holds the weights of the audited model, so the new one would start from all that it has learned.';
  throw new InputError(file, problem, 'Name a public model that never saw the data, or remove "base".');
}
