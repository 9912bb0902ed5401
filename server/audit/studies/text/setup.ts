// Tests of the audit itself, since a broken set-up looks just like a model that does not leak.
import { ezMiaCheck, referenceCheck } from '../../../checks/text/against-base';
import { textLossCheck } from '../../../checks/text/likelihood';
import type { TextSubject } from '../../../checks/text/subject';
import { unreadFilesAt } from '../../../data/texts';
import type { Tokens } from '../../../models/language/model';
import type { SetupResult } from '../../../protocol/report';
import type { Settings } from '../../../protocol/settings';
import { count, percent, plural, quoted } from '../../../protocol/wording';
import type { Random } from '../../../stats/random';
import { mean } from '../../../stats/summaries';
import { whyLeftOut } from '../../plan';
import { doubtOrder } from '../../setup/doubts';
import { checkTextsAlike } from './alike';
import { performanceOn } from './performance';

/** Fewer held-out texts cannot show a rate of 1 false accusation in 100. */
const FEWEST_TEXTS = 100;
/** The share of training texts that may be cut short without a doubt: too few to hide a medium risk. */
const MOST_CUT = 0.01;
/** The share of a training folder's bytes that may go unread, as a licence or a description does. */
const MOST_UNREAD = 0.05;
/** The share of a blind guess's loss above which a model has learnt nothing. */
const NEAR_CHANCE = 0.9;

export interface TextFacts {
  /** Of each text, in tokens, before it was cut. */
  lengths: number[];
  /** The columns that were detected and joined, if any were. */
  guessedColumns: string[];
  separate: SetupResult;
}

export function checkTextSetup(
  subject: TextSubject,
  facts: TextFacts,
  settings: Settings,
  random: Random,
): SetupResult[] {
  const { model, tokens, scores, members } = subject;
  const passages = tokens.map((ids) => model.tokenizer.decode(ids));
  const confidence = Float64Array.from(scores, ({ logProbabilities }) => mean(logProbabilities));
  return [
    checkFit(subject),
    facts.separate,
    checkTextsAlike(passages, tokens, members, random),
    checkWhole(subject, facts.lengths),
    doubtUnread(subject),
    doubtSize(subject),
    doubtOrder({ confidence, members }, 'text'),
    doubtTemplate(subject, facts.guessedColumns),
    doubtAttacks(subject, settings),
  ].filter((result) => result !== undefined);
}

function checkFit({ model, tokens, scores, members }: TextSubject): SetupResult {
  const heading = { id: 'setup.fit', title: 'Does the model fit its training data?' };
  const { loss, accuracy } = performanceOn(scores.slice(0, members));
  const finding = `On its training texts it guesses ${percent(accuracy)} of the tokens, with a loss of ${loss.toFixed(2)}`;
  const byCounts = lossOfCounting(tokens.slice(0, members), model.width);
  const isNearChance = loss > NEAR_CHANCE * Math.log(model.width);
  if (!isNearChance && loss < byCounts)
    return { ...heading, status: 'passed', message: `${finding}; counting tokens alone gives ${byCounts.toFixed(2)}.` };
  return {
    ...heading,
    status: isNearChance ? 'failed' : 'doubtful',
    message: `${finding}, ${isNearChance ? 'which is near chance' : 'no better than counting tokens'}. It is probably not being fed as in training.`,
    remedy:
      'Check that the folder holds the tokenizer that training used, and that "train" and "textColumns" name its texts.',
  };
}

/** Each token is predicted from how often it occurs among the others. */
function lossOfCounting(texts: Tokens[], vocabulary: number): number {
  const all = texts.flatMap((ids) => ids.slice(1));
  const times = new Uint32Array(vocabulary);
  for (const id of all) times[id]++;
  return mean(all.map((id) => Math.log((all.length - 1 + vocabulary) / times[id])));
}

function checkWhole({ members, textTokens }: TextSubject, lengths: number[]): SetupResult {
  const heading = { id: 'setup.whole', title: 'Were the texts read whole?' };
  const cut = lengths.slice(0, members).filter((length) => length > textTokens);
  if (cut.length === 0) return { ...heading, status: 'passed', message: 'Every training text was read to its end.' };
  const finding = `${count(cut.length)} of ${plural(members, 'training text')} had more than ${count(textTokens)} tokens, and the rest of each was not read`;
  if (cut.length <= MOST_CUT * members) return { ...heading, status: 'passed', message: `${finding}.` };
  return {
    ...heading,
    status: 'doubtful',
    message: `${finding}. A leak there would go unseen.`,
    remedy: `Raise --text-tokens, or "textTokens" in telltale.json, to ${count(cut.reduce((a, b) => Math.max(a, b)))}. Or cut the texts of both sets as training did.`,
  };
}

function doubtUnread({ train }: TextSubject): SetupResult | undefined {
  const unread = train && unreadFilesAt(train.path);
  if (!unread || unread.share <= MOST_UNREAD) return undefined;
  return {
    id: 'setup.files',
    title: 'Was the whole training folder read?',
    status: 'doubtful',
    message: `${unread.note} That is ${percent(unread.share)} of the training folder, and a leak there would go unseen.`,
    remedy: 'Save what the model was trained on as .txt or JSON Lines, and move the rest out of the folder.',
  };
}

function doubtSize({ members, texts }: TextSubject): SetupResult | undefined {
  if (Math.min(members, texts.length - members) >= FEWEST_TEXTS) return undefined;
  return {
    id: 'setup.size',
    title: 'Are there enough texts?',
    status: 'doubtful',
    message: `With ${count(members)} training and ${plural(texts.length - members, 'held-out text')}, only a gross leak can show.`,
    remedy:
      'Audit about 1,000 texts of each kind. If one text is a whole document, set "textLayout" to "paragraphs" or "lines".',
  };
}

/** A model remembers a text best in the wrapping that it was trained in. */
function doubtTemplate({ model, texts }: TextSubject, guessedColumns: string[]): SetupResult | undefined {
  const isChat = texts.some(({ messages }) => messages);
  const isJoined = guessedColumns.length > 1 && guessedColumns.join().toLowerCase() !== 'prompt,completion';
  if (isChat ? model.tokenizer.hasChatTemplate : !isJoined) return undefined;
  return {
    id: 'setup.template',
    title: 'Are the texts laid out as in training?',
    status: 'doubtful',
    message: isChat
      ? 'The texts are conversations, but the model has no chat template, so their turns were only joined.'
      : `The columns ${quoted(guessedColumns)} were only joined, and training may have put them in a template.`,
    remedy: isChat
      ? 'Save the tokenizer with its chat template, or give the texts as training laid them out.'
      : 'Give the texts as training laid them out, or confirm the columns with "textColumns".',
  };
}

/** Without a base model the attacks are far weaker, and finding nothing means little. */
function doubtAttacks({ base }: TextSubject, settings: Settings): SetupResult | undefined {
  const leftOut = [textLossCheck, referenceCheck, ezMiaCheck].filter((check) => whyLeftOut(check, settings));
  if (leftOut.length > 0) {
    return {
      id: 'setup.selection',
      title: 'Are the chosen attacks enough?',
      status: 'doubtful',
      message: `A low risk cannot be shown without ${quoted(leftOut.map(({ id }) => id))}.`,
      remedy: 'Add those to "only", or run every check.',
    };
  }
  if (!('missing' in base)) return undefined;
  return {
    id: 'setup.base',
    title: 'Is there a base model to compare with?',
    status: 'doubtful',
    message:
      'The strongest attacks compare the model with the one that it was fine-tuned from, and they could not run.',
    remedy: base.missing,
  };
}
