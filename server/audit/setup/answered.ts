import { basename } from 'node:path';
import type { RequestFailure } from '../../models/served/connection';
import type { SetupResult } from '../../protocol/report';
import { count, plural } from '../../protocol/wording';
import type { RecordSet } from '../target/record-sets';

/** Which of one set's records an endpoint failed on. */
export interface Attendance {
  set: RecordSet;
  asked: number;
  failures: { row: number; failure: RequestFailure }[];
}

const HEADING = { id: 'setup.answered', title: 'Did the endpoint answer for every record?' };
/** The records that fail may be the odd ones, which leak most, and 2% singled out is already a medium risk. */
const MOST_FAILED = 0.01;
const MOST_NAMED = 20;

export function checkAnswered(train: Attendance, test: Attendance): SetupResult {
  const failed = train.failures.length + test.failures.length;
  if (failed === 0) return { ...HEADING, status: 'passed', message: 'It answered for every record.' };
  const [own, others] = [train, test].map(({ failures, asked }) => failures.length / asked);
  const pooled = failed / (train.asked + test.asked);
  const isLopsided = Math.abs(own - others) > 3 * Math.sqrt(pooled * (1 - pooled) * (1 / train.asked + 1 / test.asked));
  const finding =
    `The endpoint failed on ${count(train.failures.length)} of ${plural(train.asked, 'training record')} and ` +
    `${count(test.failures.length)} of ${plural(test.asked, 'held-out record')}, which were left out.`;
  if (!isLopsided && Math.max(own, others) <= MOST_FAILED) return { ...HEADING, status: 'passed', message: finding };
  return {
    ...HEADING,
    status: 'doubtful',
    message: `${finding} ${isLopsided ? 'It fails more on one set, which itself tells them apart.' : 'So many could hide a leak.'}`,
    remedy: 'The notes on the data name them. Mend those records or the server, or raise "timeout" and "retries".',
  };
}

export function failureNote({ set, failures }: Attendance): string {
  const causes = [...new Set(failures.map(({ failure }) => failure.message))].map((cause) => {
    const rows = failures.filter(({ failure }) => failure.message === cause).map(({ row }) => row);
    const places = rows.slice(0, MOST_NAMED).map((row) => set.slots[0].fields[0].place(row));
    return `${cause} on ${places.join(', ')}${rows.length > MOST_NAMED ? ` and ${count(rows.length - MOST_NAMED)} more` : ''}`;
  });
  return `${basename(set.files[0])}: The endpoint failed on ${plural(failures.length, 'record')}: ${causes.join('; ')}.`;
}
