import { spokenWords } from '../../data/speech/utterance';

export interface Alphabet {
  /** One for each output of a frame. The word delimiter is a space. */
  tokens: string[];
  blank: number;
}

/** Takes each frame's likeliest token, merges repeats and drops blanks. `logits` is frame by frame. */
export function greedyText(logits: Float64Array, { tokens, blank }: Alphabet): string {
  let [text, previous] = ['', blank];
  for (let start = 0; start < logits.length; start += tokens.length) {
    let best = 0;
    for (let token = 1; token < tokens.length; token++) if (logits[start + token] > logits[start + best]) best = token;
    if (best !== previous && best !== blank) text += tokens[best];
    previous = best;
  }
  return text.replace(/ +/g, ' ').trim();
}

/** Spells a text in whichever case the alphabet has, passing over the characters that it lacks. */
export function spell(text: string, { tokens }: Alphabet): number[] {
  return Array.from(spokenWords(text).join(' '))
    .map((letter) => tokens.indexOf(tokens.includes(letter) ? letter : letter.toUpperCase()))
    .filter((token) => token >= 0);
}

/** The log-probability of a spelling over all its alignments: minus the CTC loss. -Infinity with too few frames. */
export function logLikelihood(logits: Float64Array, spelling: number[], { tokens, blank }: Alphabet): number {
  const states = [blank, ...spelling.flatMap((token) => [token, blank])];
  let reached = new Float64Array(states.length).fill(-Infinity).fill(0, 0, 1);
  for (let start = 0; start < logits.length; start += tokens.length) {
    const frame = logits.subarray(start, start + tokens.length);
    const total = frame.reduce(logAdd);
    reached = reached.map((stay, state, before) => {
      const step = state > 0 ? before[state - 1] : -Infinity;
      const skip = state > 1 && states[state] !== states[state - 2] ? before[state - 2] : -Infinity;
      return logAdd(logAdd(stay, step), skip) + frame[states[state]] - total;
    });
  }
  return reached.slice(-2).reduce(logAdd);
}

function logAdd(a: number, b: number): number {
  const larger = Math.max(a, b);
  return larger === -Infinity ? larger : larger + Math.log1p(Math.exp(-Math.abs(a - b)));
}
