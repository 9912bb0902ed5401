import assert from 'node:assert/strict';
import { test } from 'node:test';
import { cappedNode, needsLinux } from '../support/capped';
import { ROOT } from '../support/folder';

const ROUNDS = Number(process.env.TELLTALE_DAMAGE_ROUNDS ?? 150);

test('a damaged file is read or refused, with no other error, hang or huge allocation', needsLinux, async (t) => {
  const args = ['--expose-gc', '--import', 'tsx', 'test/support/damage-main.ts', String(ROUNDS)];
  const { status, stdout, stderr } = cappedNode(ROOT, args, 60 + Math.ceil(ROUNDS / 4));
  assert.equal(status, 0, stderr.slice(stderr.lastIndexOf('\n', stderr.lastIndexOf(', seed '))));
  for (const { name, read, refused, faults } of stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))) {
    await t.test(name, () => {
      assert.deepEqual(faults, []);
      assert.equal(read + refused, ROUNDS);
      assert.ok(refused > 0, 'The damage never showed.');
    });
  }
});
