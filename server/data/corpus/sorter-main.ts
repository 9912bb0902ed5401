import { codeOf, messageOf } from '../../protocol/errors';
import { endWithParent } from '../../protocol/lifeline';
import { sortShard, type SortJob, type SortReply } from './sort-shards';

endWithParent();
process.on('message', (job: SortJob) => {
  const reply: SortReply = {};
  try {
    sortShard(job);
  } catch (error) {
    reply.failure = { message: messageOf(error), code: codeOf(error) };
  }
  process.send?.(reply);
});
