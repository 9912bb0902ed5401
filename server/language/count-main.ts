import { countRecords } from '../lint-files/count-records';
import { endWithParent } from '../protocol/lifeline';

endWithParent();
countRecords(process.argv[2]).then(
  (records) => process.send?.({ records }, () => process.exit()),
  () => process.exit(1),
);
