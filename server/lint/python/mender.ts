import { nextLine, type LogicalLine } from './lines';

/** What must stand before and after a heading for it to parse alone. */
const SURROUNDINGS: [heading: RegExp, before: string, after: string][] = [
  [/^(?:elif|else)\b/, 'if _: _\n', ''],
  [/^(?:except|finally)\b/, 'try: _\n', ''],
  [/^try\b/, '', '\nfinally: _'],
  [/^@/, '', '\ndef _(): _'],
  [/^case\b[^]*:/, 'match _:\n ', ''],
];

const MOST_REMEMBERED = 50_000;

/**
 * One open bracket can cost tree-sitter the rest of a file. So each statement is tried alone, and one that does not
 * parse gives way to a placeholder of the same length.
 */
export class Mender {
  private readonly verdicts = new Map<string, boolean>();

  constructor(private readonly parses: (code: string) => boolean) {}

  /** `replaced` holds the start of each statement that gave way. */
  mend(text: string): { text: string; replaced: number[] } {
    const { verdicts } = this;
    if (verdicts.size > MOST_REMEMBERED) verdicts.clear();
    // One parse of a whole sound file is much cheaper than one for each of its lines.
    const isSound = verdicts.size === 0 && this.parses(text);
    const isValid = ({ start, end }: LogicalLine): boolean => {
      const code = text.slice(start, end);
      let valid = verdicts.get(code);
      // A copy, since a slice would keep this whole version of the file alive.
      if (valid === undefined)
        verdicts.set(
          structuredClone(code),
          (valid = (isSound && !/[=.]$/.test(code)) || this.parses(standalone(code))),
        );
      return valid;
    };

    const replaced: number[] = [];
    let [mended, copied] = ['', 0];
    for (let line = nextLine(text, 0); line;) {
      if (line.isClosed && isValid(line)) {
        line = nextLine(text, line.end);
        continue;
      }
      const end = line.earlyEnd ?? line.end;
      const next = nextLine(text, end);
      mended +=
        text.slice(copied, line.start) + placeholder(text.slice(line.start, end), (next?.indent ?? 0) > line.indent);
      replaced.push(line.start);
      [copied, line] = [end, next];
    }
    return { text: mended + text.slice(copied), replaced };
  }
}

function standalone(code: string): string {
  if (/^match\b[^]*:$/.test(code)) return `${code}\n case _: _`;
  const [, before = '', after = ''] = SURROUNDINGS.find(([heading]) => heading.test(code)) ?? [];
  return `${before}${code}${code.endsWith(':') ? ' _' : ''}${after}\n`;
}

function placeholder(code: string, headsBlock: boolean): string {
  const [, assigned] = /^([\w.]+)\s*[-+*/]?=/.exec(code) ?? [];
  const candidates = [headsBlock ? 'if _:' : assigned ? `${assigned}=_` : '_', ''];
  return (candidates.find(({ length }) => length <= code.length) ?? '').padEnd(code.length);
}
