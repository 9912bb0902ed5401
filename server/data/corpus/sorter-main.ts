import { codeOf, messageOf } from '../../protocol/errors';
import { sortShard, type SortJob, type SortReply } from './sort-shards';

process.once('disconnect', () => process.exit());
process.on('message', (job: SortJob) => {
  const reply: SortReply = {};
  try {
    sortShard(job);
  } catch (error) {
    reply.failure = { message: messageOf(error), code: codeOf(error) };
  }
  process.send?.(reply);
});
