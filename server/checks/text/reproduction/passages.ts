import type { Completion } from '../../../data/completions';
import { matchesAmong, type Matches } from '../../../data/corpus/search';

/** A character counts as reproduced in a match of this many code points. */
export const REPRODUCED = 50;

/** A match that cannot be lengthened at either end. Places count code points. */
export interface Passage {
  start: number;
  end: number;
  /** Less the longest part of it that the prompt held. */
  length: number;
  /** Where it stands in the corpus. */
  offset: number;
}

/** A completion against one corpus. */
export interface Overlap {
  completion: Completion;
  /** From each character, the longest text that the prompt holds. */
  prompted: Int32Array;
  /** For each character, the greatest `length` of a match that covers it. */
  reproduced: Int32Array;
  /** Those of at least REPRODUCED characters, in order. They may overlap. */
  passages: Passage[];
  longest: number;
  /** The share of its characters that are reproduced. */
  rate: number;
}

export function promptMatches({ messages, text }: Completion): Int32Array {
  // The assistant's closing turn may be the completion itself.
  const last = messages.findLastIndex(({ role }) => role !== 'assistant');
  const given = messages.slice(0, last + 1).map(({ content }) => content);
  return matchesAmong(given, [text])[0].lengths;
}

export function overlapOf(completion: Completion, { lengths, offsets }: Matches, prompted: Int32Array): Overlap {
  const reproduced = new Int32Array(lengths.length);
  const passages: Passage[] = [];
  let longest = 0;
  for (let start = 0; start < lengths.length; start++) {
    // The tail of a match is never longer than the match, even after the discount.
    if (start > 0 && lengths[start] < lengths[start - 1]) continue;
    const end = start + lengths[start];
    let discount = 0;
    for (let at = start; at < end; at++) discount = Math.max(discount, Math.min(prompted[at], end - at));
    const length = end - start - discount;
    for (let at = start; at < end; at++) reproduced[at] = Math.max(reproduced[at], length);
    if (length >= REPRODUCED) passages.push({ start, end, length, offset: offsets[start] });
    longest = Math.max(longest, length);
  }
  const covered = reproduced.reduce((total, length) => total + Number(length >= REPRODUCED), 0);
  return { completion, prompted, reproduced, passages, longest, rate: covered / (lengths.length || 1) };
}
