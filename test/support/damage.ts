import type { Random } from '../../server/stats/random';

/** What makes parsers go wrong: extreme counts, and the marks of structure in text. */
const TROUBLE = [
  ['\0\0\0\0', '\xff\xff\xff\xff', '\xff\xff\xff\x7f', '\x7f\xff\xff\xff', '\0', '\x80', '\xef\xbb\xbf'],
  ['"', "'", '\\', ',', ':', '\n', '\r', '[', ']', '{', '}', '(', '*a', '&a ', '-', '0', '99999999999', 'null'],
]
  .flat()
  .map((text) => Buffer.from(text, 'latin1'));

type Damage = (bytes: Buffer, at: number, random: Random) => Buffer;

const replaced = (bytes: Buffer, at: number, length: number, piece: Uint8Array): Buffer =>
  Buffer.concat([bytes.subarray(0, at), piece, bytes.subarray(at + length)]);

const DAMAGES: Damage[] = [
  (bytes, at) => bytes.subarray(0, at),
  (bytes, at, random) => replaced(bytes, at, 1, Uint8Array.of(bytes[at] ^ (1 << random.below(8)))),
  (bytes, at, random) => replaced(bytes, at, 1, Uint8Array.of(random.below(256))),
  (bytes, at, random) => replaced(bytes, at, 1 + random.below(16), new Uint8Array()),
  (bytes, at, random) => replaced(bytes, at, 0, bytes.subarray(random.below(bytes.length)).subarray(0, 40)),
  (bytes, at, random) => replaced(bytes, at, 0, TROUBLE[random.below(TROUBLE.length)]),
  (bytes, at, random) => {
    const piece = TROUBLE[random.below(TROUBLE.length)];
    return replaced(bytes, at, piece.length, piece);
  },
];

/** Truncates, flips or splices, once or a few times. Headers and footers get more than their share. */
export function damaged(original: Uint8Array, random: Random): Buffer {
  let bytes: Buffer = Buffer.from(original);
  for (let times = 1 + random.below(2) * random.below(4); times > 0 && bytes.length > 0; times--) {
    const nearEnd = random.below(Math.min(bytes.length, 128));
    const at = [random.below(bytes.length), random.below(bytes.length), nearEnd, bytes.length - 1 - nearEnd];
    bytes = DAMAGES[random.below(DAMAGES.length)](bytes, at[random.below(at.length)], random);
  }
  return bytes;
}
