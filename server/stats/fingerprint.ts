/** 53 bits that stand for a run of 32-bit words. */
export class Fingerprint {
  private low = 0x1234567;
  private high = 0x7654321;

  add(words: Int32Array, start = 0, end = words.length): this {
    let { low, high } = this;
    for (let at = start; at < end; at++) {
      const word = words[at];
      low = Math.imul(low ^ word, 0x9e3779b1);
      high = Math.imul(high + (word ^ (word >>> 16)), 0x85ebca77);
      low ^= low >>> 15;
      high ^= high >>> 13;
    }
    this.low = low;
    this.high = high;
    return this;
  }

  addText(text: string): this {
    // The last word stays zero, and marks the end.
    const words = new Int32Array(text.length + 1);
    for (let at = 0; at < text.length; at++) words[at] = text.charCodeAt(at);
    return this.add(words);
  }

  value(): number {
    return (this.high >>> 11) * 2 ** 32 + (this.low >>> 0);
  }
}
