/** Magics whose argument, or whose cell, is Python. */
const RUNS_PYTHON = /^(?:time|timeit|capture|prun|debug|writefile|python3?)$/;

/** Whether a line is a shell escape, a line magic or a request for help, which only IPython can read. */
export function isMagic(line: string): boolean {
  return /^\s*(?:[\w, ]+=\s*)?[!%?]|\?\s*$|^\s*(?:pip|conda|cd|ls|pwd)\s/.test(line);
}

/** Turns IPython's additions into plain Python of the same length, so that offsets still hold. */
export function maskMagics(cell: string): string {
  const blank = (text: string): string => text.replace(/[^\r\n]/g, ' ');
  const [, cellMagic] = /^\s*%%(\w+)/.exec(cell) ?? [];
  if (cellMagic && !RUNS_PYTHON.test(cellMagic)) return blank(cell);
  // Shell escapes and other line magics do not parse, and are passed over like any half-typed line.
  return cell
    .replace(/^\s*%%.*/, blank)
    .replace(
      /^([ \t]*)(%time(?:it)?[ \t]+)(?!-)/gm,
      (_, indent: string, magic: string) => indent + '_;'.padEnd(magic.length),
    );
}
