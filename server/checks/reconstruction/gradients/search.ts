import type { Settings } from '../../../protocol/settings';
import type { Comparison, Guess, Matcher } from './matching';

export interface SearchOptions {
  iterations: number;
  restarts: number;
  step: number;
  sign: NonNullable<Settings['gradientSign']>;
  schedule: NonNullable<Settings['gradientSchedule']>;
  isBoxed: boolean;
  /** The prior starts this many times as strong, and eases off. A rough start would stick in the kinks of the ReLUs. */
  firstBoost: number;
}

export interface Search extends SearchOptions {
  compare(guess: Guess, boost: number): Promise<Comparison>;
  free: Matcher['free'];
  start(restart: number): Guess;
  /** For all the restarts. If it runs short, the schedule is hurried through. */
  seconds: number;
  onStep(done: number, unit: Float32Array): Promise<void>;
}

export interface Found {
  guess: Guess;
  mismatch: number;
  isHurried: boolean;
}

/** The share of the first step size that is left when a share of the run is done. */
export const SCHEDULES: Record<SearchOptions['schedule'], (done: number) => number> = {
  steps: (done) => 0.1 ** [3 / 8, 5 / 8, 7 / 8].filter((mark) => done >= mark).length,
  cosine: (done) => (1 + Math.cos(Math.PI * done)) / 2,
  linear: (done) => 1 - done,
  constant: () => 1,
};

const SIGNS: Record<SearchOptions['sign'], (slope: number, done: number) => number> = {
  hard: Math.sign,
  soft: (slope, done) => Math.tanh((1 - done) * slope) / (1 - done),
  none: (slope) => slope,
};

const [FIRST_DECAY, SECOND_DECAY] = [0.9, 0.999];
/** The clock takes over the schedule only once it is this far ahead, so that a slow start changes nothing. */
const GRACE = 0.1;

/** Of several starts, the one whose update lies nearest to the observed one. */
export async function search(task: Search): Promise<Found> {
  const trials: Found[] = [];
  for (let restart = 0; restart < task.restarts; restart++) trials.push(await descend(task, restart));
  const best = trials.reduce((one, other) => (other.mismatch < one.mismatch ? other : one));
  return { ...best, isHurried: trials.some(({ isHurried }) => isHurried) };
}

/** Adam, keeping the guess with the lowest total. */
async function descend(task: Search, restart: number): Promise<Found> {
  const { iterations, restarts, free } = task;
  const guess = task.start(restart);
  const moments = free.map((part) => [0, 1].map(() => new Float64Array(guess[part].length)));
  const [signed, started] = [SIGNS[task.sign], performance.now()];
  let best = { guess: structuredClone(guess), mismatch: Infinity, total: Infinity };
  let isHurried = false;
  for (let iteration = 0, done = 0; ;) {
    const { mismatch, total, slopes } = await task.compare(guess, task.firstBoost ** (1 - done));
    if (total < best.total) best = { guess: structuredClone(guess), mismatch, total };
    if (done >= 1 || !Number.isFinite(total)) break;

    iteration++;
    const size = (task.step * SCHEDULES[task.schedule](done)) / (1 - FIRST_DECAY ** iteration);
    const correction = 1 / (1 - SECOND_DECAY ** iteration);
    for (const [place, part] of free.entries()) {
      const [values, slope, [first, second]] = [guess[part], slopes[place], moments[place]];
      const isBoxed = task.isBoxed && part === 'unit';
      for (let at = 0; at < values.length; at++) {
        const push = signed(slope[at], done) || 0;
        first[at] += (1 - FIRST_DECAY) * (push - first[at]);
        second[at] += (1 - SECOND_DECAY) * (push * push - second[at]);
        const moved = values[at] - (size * first[at]) / (Math.sqrt(second[at] * correction) + 1e-8);
        values[at] = isBoxed ? Math.min(1, Math.max(0, moved)) : moved;
      }
    }
    const byClock = (((performance.now() - started) / 1000) * restarts * (1 + GRACE)) / task.seconds - GRACE;
    isHurried ||= byClock > iteration / iterations;
    done = Math.min(1, Math.max(iteration / iterations, byClock));
    await task.onStep((restart + done) / restarts, guess.unit);
  }
  return { guess: best.guess, mismatch: best.mismatch, isHurried };
}
