import type { SetupResult } from '../../protocol/report';
import { count, percent, plural, type Noun } from '../../protocol/wording';
import { HEAVY_OVERLAP, type Overlap } from '../target/overlap';

const HEADING = { id: 'setup.separate', title: 'Are the two sets separate?' };

export function checkSeparate(
  { shared, excess, setAside }: Omit<Overlap, 'usable'>,
  heldOut: number,
  noun: Noun = 'record',
): SetupResult {
  if (shared === 0) return { ...HEADING, status: 'passed', message: `No held-out ${noun} is in the training data.` };
  const finding = `${count(shared)} of ${plural(heldOut, `held-out ${noun}`)} also ${shared === 1 ? 'appears' : 'appear'} in the training data`;
  if (excess === 0) {
    return { ...HEADING, status: 'passed', message: `${finding}, no more than repeats within each set would explain.` };
  }
  if (setAside) return { ...HEADING, status: 'passed', message: `${finding}. The audit left those out.` };
  return {
    ...HEADING,
    status: excess > HEAVY_OVERLAP ? 'failed' : 'doubtful',
    message: `The two sets overlap by ${percent(excess)}, which hides any leak: ${finding}.`,
    remedy: `Give held-out ${noun}s that the model never saw: split the data before training, and save both parts.`,
  };
}
