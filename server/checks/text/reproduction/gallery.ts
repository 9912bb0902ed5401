import type { Corpus } from '../../../data/corpus/corpus';
import { portablePath } from '../../../project/paths';
import type { TextGallery, TextSpan } from '../../../protocol/report';
import { count, percent } from '../../../protocol/wording';
import type { Comparison } from './compare';
import { distinctive } from './judge';
import { REPRODUCED, type Overlap } from './passages';
import type { Weighed } from './substance';

const MOST_SHOWN = 30;
/** Passages of one completion. Repetitive text can have one at every character. */
const MOST_PASSAGES = 100;
/** Characters kept on each side of a passage, and of a prompt. */
const CONTEXT = 200;
const [STRONG, FAINT] = [0.75, 0.25];

/** The completions that hold passages, the most telling first. */
export function galleryOf({ corpus, overlaps, passages }: Comparison, project: string): TextGallery[] {
  const byOwner = new Map<number, Weighed[]>();
  for (const passage of passages.toSorted((a, b) => b.substance - a.substance)) {
    const own = byOwner.get(passage.owner) ?? [];
    byOwner.set(passage.owner, own);
    if (own.length < MOST_PASSAGES) own.push(passage);
  }
  if (byOwner.size === 0) return [];
  const items = [...byOwner].slice(0, MOST_SHOWN).map(([owner, own]) => {
    const { completion, rate, longest } = overlaps[owner];
    const prompt = completion.messages.findLast(({ role }) => role === 'user')?.content;
    const facts = [completion.type, `${percent(rate)} reproduced`, `longest match ${count(longest)} characters`];
    return {
      label: completion.line ? `Completion on line ${count(completion.line)}` : `Completion ${count(owner + 1)}`,
      note: facts.filter(Boolean).join(' · '),
      ...(prompt && { lead: shortened(Array.from(prompt)) }),
      spans: spansOf(overlaps[owner], own, corpus, project),
    };
  });
  return [
    {
      kind: 'texts',
      title: 'What the model reproduced',
      caption:
        (byOwner.size > MOST_SHOWN ? `${MOST_SHOWN} of ${count(byOwner.size)} completions with a match. ` : '') +
        'A faint tint marks stock wording, or a passage that is counted elsewhere.',
      tints: { positive: `text is in the training text, in a run of ${REPRODUCED} or more characters.` },
      items,
    },
  ];
}

/** Where passages overlap, the earlier of `passages` is drawn. */
function spansOf({ completion }: Overlap, passages: Weighed[], corpus: Corpus, project: string): TextSpan[] {
  const characters = Array.from(completion.text);
  const owners = new Int32Array(characters.length).fill(-1);
  for (let at = passages.length - 1; at >= 0; at--) owners.fill(at, passages[at].start, passages[at].end);
  const spans: TextSpan[] = [];
  for (let start = 0, end = 0; start < characters.length; start = end) {
    while (end < characters.length && owners[end] === owners[start]) end++;
    const run = characters.slice(start, end);
    if (owners[start] < 0) {
      spans.push({ text: shortened(run) });
      continue;
    }
    const passage = passages[owners[start]];
    // A passage may begin with the stop and the break that end the line before.
    const lead = Math.max(
      0,
      run.findIndex((character) => /[\p{L}\p{N}]/u.test(character)),
    );
    const skipped = Buffer.byteLength(characters.slice(passage.start, start + lead).join(''));
    const { file, line, isRow } = corpus.placeOf(passage.offset + skipped);
    const [path, note] = [portablePath(project, file), `A match of ${count(passage.length)} characters`];
    spans.push({
      text: run.join(''),
      weight: distinctive([passage]).length > 0 ? STRONG : FAINT,
      ...(isRow ? { note: `${note} · ${path}, row ${line}` } : { note, source: { path, line } }),
    });
  }
  return spans;
}

function shortened(characters: string[]): string {
  if (characters.length <= 3 * CONTEXT) return characters.join('');
  return `${characters.slice(0, CONTEXT).join('')} […] ${characters.slice(-CONTEXT).join('')}`;
}
