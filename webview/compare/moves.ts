import {
  MOVES,
  type ComparedRecords,
  type Comparison,
  type Move,
  type MovedRecord,
  type Moves,
} from '../../server/protocol/comparison';
import { capitalised, count, percent, plural, type Noun } from '../../server/protocol/wording';
import { element, setChildren, type Child } from '../dom';
import { banner } from '../parts/banner';
import { disclosure, rowSummary } from '../parts/disclosure';
import type { Tone } from '../parts/icon';
import { drawPicture } from '../parts/picture';
import type { Section } from '../parts/section';
import { shortlist } from '../parts/shortlist';

const FIRST_RECORDS = 12;

const KINDS: Record<Move, { title: string; meaning: string; tone: Tone }> = {
  safer: { title: 'Became safer', meaning: 'Singled out before, and now lost in the crowd.', tone: 'low' },
  moreExposed: { title: 'Became more exposed', meaning: 'In the crowd before, and now singled out.', tone: 'high' },
  stillExposed: { title: 'Still exposed', meaning: 'Singled out before, and still near the top.', tone: 'medium' },
};

export function movesSection({ moves, noun, change }: Comparison, records: ComparedRecords | null): Section {
  const heading = { id: 'records', link: `${capitalised(noun)}s`, title: `Which ${noun}s moved` };
  if ('reason' in moves)
    return { ...heading, body: banner({ tone: 'neutral', title: `No ${noun}s are compared.` }, moves.reason) };
  const { matched, unmatched, rankedBy } = moves;
  const attacks = rankedBy.before === rankedBy.after ? rankedBy.after : `${rankedBy.before}, then ${rankedBy.after}`;
  const isSound = change !== 'unclear';
  const lists = records && MOVES.filter((move) => records[move].length > 0);
  return {
    ...heading,
    introduction: `Both audits scored ${plural(matched, `training ${noun}`)}. Ranked by: ${attacks}.`,
    body: [
      !isSound &&
        banner(
          { tone: 'inconclusive' },
          `These audits cannot settle the matter, so a ${noun} that seems safer may not be.`,
        ),
      element(
        'dl',
        { class: 'moves', 'data-testid': 'moves' },
        MOVES.map((move) => tile(move, moves, isSound)),
      ),
      unmatched.before + unmatched.after > 0 &&
        element(
          'p',
          { class: 'lead' },
          `Not counted: ${count(unmatched.before)} that only the first audit scored, and ${count(unmatched.after)} that only the second did. ` +
            `Leaving a ${noun} out of an audit, by sampling or because it was unlearned, does not show that it is safe.`,
        ),
      lists
        ? lists.length > 0 &&
          element(
            'div',
            { class: 'card rows' },
            lists.map((move) => recordList(move, moves, records[move], noun)),
          )
        : banner(
            { tone: 'neutral', symbol: 'lock', title: `The ${noun}s themselves are left out.` },
            'They are personal data. To see them, export with records, or pass ',
            element('code', {}, '--include-records'),
            '.',
          ),
    ],
  };
}

function tile(move: Move, moves: Moves, isSound: boolean): HTMLElement {
  const [{ title, meaning, tone }, tally] = [KINDS[move], moves[move]];
  const stands = tally.beyondChance && (isSound || move !== 'safer');
  const chance = `Chance alone gives about ${count(tally.byChance)}${tally.beyondChance ? '' : ', and this does not stand out from it'}.`;
  return element(
    'div',
    { class: 'move card', 'data-tone': stands ? tone : 'neutral', 'data-move': move },
    element('dt', {}, title),
    element('dd', { class: 'figure-value' }, count(tally.count)),
    element('dd', { class: 'figure-note' }, meaning, tally.count > 0 && ` ${chance}`),
  );
}

function recordList(move: Move, moves: Moves, records: MovedRecord[], noun: Noun): HTMLElement {
  const { count: total, beyondChance } = moves[move];
  const which = total > records.length ? `The first ${count(records.length)} of ${count(total)}` : plural(total, noun);
  const summary = rowSummary(KINDS[move].title, `${which}, with the share of held-out ${noun}s that look less suspect`);
  return disclosure({ key: `moved:${move}`, summary, openByDefault: beyondChance }, () => {
    const list = element('ul', { class: 'moved' });
    const draw = (shown: number): void => setChildren(list, records.slice(0, shown).map(recordItem));
    return [
      list,
      shortlist({ key: `moved:${move}`, total: records.length, first: FIRST_RECORDS, nouns: `${noun}s`, draw }),
    ];
  });
}

function recordItem({ name, label, picture, before, after }: MovedRecord): Child {
  return element(
    'li',
    {},
    picture && drawPicture(picture, name),
    element(
      'p',
      {},
      element('strong', {}, name),
      label && element('small', {}, ` · label ${label}`),
      element('span', {}, `${percent(before)} → ${percent(after)}`),
    ),
  );
}
