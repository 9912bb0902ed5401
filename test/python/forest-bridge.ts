// Rebuilds the forests that test_forest.py fits: a case on each line in, the check's output on each line out.
import { createInterface } from 'node:readline';
import { rebuildForest } from '../../server/checks/reconstruction/forest/rebuild';
import { messageOf } from '../../server/protocol/errors';
import { Random } from '../../server/stats/random';

const recordsOf = (rows: (number | null)[][]) => rows.map((row) => Float32Array.from(row, (cell) => cell ?? NaN));

async function main() {
  for await (const line of createInterface(process.stdin)) {
    const { forest, train, test, settings } = JSON.parse(line);
    const truth = train ? { train: recordsOf(train), test: test ? recordsOf(test) : undefined } : undefined;
    let previews = 0;
    const output = await rebuildForest(
      { forest, isPipeline: false, truth },
      {
        settings,
        random: new Random(0),
        isRequested: false,
        progress() {},
        async preview(draw) {
          if (previews === 0) previews = (await draw()).items.length;
        },
      },
    ).catch((error: unknown) => ({ fault: messageOf(error) }));
    console.log(JSON.stringify({ ...output, previews }));
  }
}

void main();
