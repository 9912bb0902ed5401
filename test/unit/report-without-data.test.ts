import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { pastAudits } from '../../server/lint-files/past-audits';
import { REPORTS_FOLDER, STORE_FOLDER } from '../../server/protocol/report';
import { recordsAudited } from '../../server/protocol/wording';
import { leakingContent } from '../page/support/fixtures';
import { folderWith } from '../support/folder';

const { report } = leakingContent();
const none = { files: [], records: 0, audited: 0 };
const data = { ...report.data, train: none, test: none };

test('a report made with no data still ties its checkpoint to its script', async () => {
  const stored = { ...report, data, settings: { ...report.settings, script: 'train.py' } };
  const project = folderWith({ [join(STORE_FOLDER, REPORTS_FOLDER, 'one', 'report.json')]: JSON.stringify(stored) });
  const audits = (await pastAudits(project)).map(({ script, train }) => [script, train]);
  assert.deepEqual(audits, [[join(project, 'train.py'), undefined]]);
});

test('a set that was not given is not counted as empty', () => {
  assert.equal(recordsAudited({ ...report, data }), 'no records given');
  assert.match(recordsAudited({ ...report, data: { ...report.data, test: none } }), /^[\d,]+ training records$/);
});
