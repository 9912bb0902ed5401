import { blobs, blobsCsv, memoriser } from './blobs';
import type { Files } from './folder';

const MEMBERS = blobs(120, 1);

/** What the reports in test/fixtures/old-reports are audits of. */
export const OLD_PROJECT: Files = {
  'model.onnx': memoriser(MEMBERS),
  'data/train.csv': blobsCsv(MEMBERS),
  'data/test.csv': blobsCsv(blobs(120, 2)),
};
