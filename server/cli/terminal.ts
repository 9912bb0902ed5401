import type { Progress } from '../protocol/worker';

/** Users' text must not move the cursor or recolour the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, ' ');
}

/** Breaks text at spaces, with `lead` before the first line and as much indent before the others. */
export function wrapped(text: string, lead = ''): string {
  const width = Math.min(process.stdout.columns || 100, 100) - lead.length;
  const lines = [''];
  for (const word of printable(text).split(' ')) {
    const last = lines[lines.length - 1];
    if (last && last.length + word.length >= width) lines.push(word);
    else lines[lines.length - 1] = last ? `${last} ${word}` : word;
  }
  return lead + lines.join(`\n${' '.repeat(lead.length)}`);
}

/** One line that is rewritten on a terminal; a line for each stage in a log. */
export class ProgressLine {
  private shown = '';

  show({ stage, fraction }: Progress): void {
    const line = process.stderr.isTTY
      ? `\r\x1b[K${String(Math.round(100 * fraction)).padStart(3)}%  ${printable(stage)}`
      : `${printable(stage)}\n`;
    if (line !== this.shown) process.stderr.write((this.shown = line));
  }

  say(text: string): void {
    this.clear();
    process.stderr.write(`${printable(text)}\n`);
  }

  clear(): void {
    if (process.stderr.isTTY && this.shown) process.stderr.write('\r\x1b[K');
    this.shown = '';
  }
}
