import assert from 'node:assert/strict';
import { test } from 'node:test';
import { wereAllCancelled } from '../../server/training/cluster/tasks';

const inStates = (...states: string[]) =>
  states.map((state, at) => ({ id: `1_${at}`, owed: [at], failures: 0, state, reason: 'None' }));

test('an array counts as cancelled though a task had just ended by itself', () => {
  for (const end of ['COMPLETED', 'TIMEOUT']) assert.ok(wereAllCancelled(inStates(end, 'CANCELLED', 'CANCELLED')), end);
});

test('an array does not count as cancelled for one task, or while another is at work', () => {
  assert.ok(!wereAllCancelled(inStates('COMPLETED', 'CANCELLED')));
  assert.ok(!wereAllCancelled(inStates('RUNNING', 'CANCELLED', 'CANCELLED')));
});
