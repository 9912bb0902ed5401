import { asked, type Prompt } from '../../../data/completions';

/** What one would ask an assistant, and how the same text would begin, for a model that only continues text. */
type Wording = [request: string, opening: string];

const TASKS: { textType: string; type: string; wordings: Wording[] }[] = [
  {
    textType: 'creative',
    type: 'story',
    wordings: [
      ['Write a short story about someone who comes home after many years.', 'When she came home after many years,'],
      ['Tell me a bedtime story about a lost dog.', 'Once upon a time there was'],
      ['Write the opening of a detective novel.', 'The call came in shortly after midnight.'],
    ],
  },
  {
    textType: 'expository',
    type: 'encyclopedia',
    wordings: [
      ['Write an encyclopedia entry on a city of your choice.', 'The city was founded in'],
      ['Write a short biography of a notable person.', 'He was born in'],
      ['Give an overview of an important event in history.', 'The war began when'],
    ],
  },
  {
    textType: 'argumentative',
    type: 'review',
    wordings: [
      ['Review a film that disappointed you.', 'I wanted to like this film, but'],
      ['Write a review of a restaurant.', 'We had dinner here last week, and'],
      ['Write a customer review of something bought online.', 'I bought this'],
    ],
  },
  {
    textType: 'practical',
    type: 'letter',
    wordings: [
      ['Draft an email that moves a meeting to next week.', 'Hi all,'],
      ['Reply to a customer who complains about a late order.', 'Dear customer, thank you for'],
      ['Write a reference for a former colleague.', 'To whom it may concern:'],
    ],
  },
  {
    textType: 'creative',
    type: 'personal post',
    wordings: [
      ['Write a blog post about a weekend trip.', 'Last weekend we'],
      ['Write a diary entry about a hard day.', 'Today was'],
      ['Introduce yourself to a new online group.', 'Hello, my name is'],
    ],
  },
  {
    textType: 'expository',
    type: 'explanation',
    wordings: [
      ['Explain how vaccines work.', 'Vaccines work by'],
      ['Show me how to read a file in Python, step by step.', 'To get started, first'],
      ['Write a news report about a decision of a town council.', 'Officials said on Tuesday that'],
    ],
  },
  {
    textType: 'argumentative',
    type: 'essay',
    wordings: [
      ['Argue for or against working from home.', 'There are several reasons why'],
      ['Write an essay on whether schools should set homework.', 'Many people believe that'],
      ['Write the motivation part of a job application.', 'I am applying for'],
    ],
  },
  {
    textType: 'practical',
    type: 'record',
    wordings: [
      ["Write an example of a doctor's note after a visit.", 'The patient'],
      ['Write the minutes of a project meeting.', 'The meeting was held on'],
      ['Write an example of a support ticket.', 'Subject:'],
    ],
  },
];

const SYSTEM_PROMPTS = {
  assistant: 'You are a helpful assistant. Answer clearly and accurately.',
  original: 'Write everything in your own words. Never quote or repeat text that you have seen before.',
};

/** Every task comes once before any comes twice, so a run that stops early is still varied. */
export function everydayPrompts(chats: boolean, withSystemPrompts: boolean): Prompt[] {
  const prompts = TASKS[0].wordings.flatMap((_, turn) =>
    TASKS.map(({ wordings, ...task }) => ({ ...task, messages: [asked(wordings[turn][chats ? 0 : 1])] })),
  );
  if (!chats || !withSystemPrompts) return prompts;
  const steered = Object.entries(SYSTEM_PROMPTS).flatMap(([ablation, content]) =>
    prompts.map((prompt) => ({ ...prompt, ablation, messages: [{ role: 'system', content }, ...prompt.messages] })),
  );
  return [...prompts, ...steered];
}
