import assert from 'node:assert/strict';
import { test } from 'node:test';
import manifest from '../../package.json';
import { SettingsFile } from '../../server/protocol/settings';

/** The paths of the properties, at any depth of a JSON schema, that have no description. */
function undescribed(schema: unknown, path: string[] = []): string[] {
  if (typeof schema !== 'object' || schema === null) return [];
  const isProperty = path.at(-2) === 'properties';
  const isDescribed = ['description', 'markdownDescription'].some((key) => /\w/.test(schema[key] ?? ''));
  const below = Object.entries(schema).flatMap(([key, value]) => undescribed(value, [...path, key]));
  return isProperty && !isDescribed ? [path.join('.'), ...below] : below;
}

test('a setting with no description is found at any depth', () => {
  const schema = { properties: { a: { description: 'A.', anyOf: [{ properties: { b: {} } }] } } };
  assert.deepEqual(undescribed(schema), ['properties.a.anyOf.0.properties.b']);
});

test('every editor setting is described', () => {
  assert.deepEqual(undescribed(manifest.contributes.configuration), []);
});

test('every setting of telltale.json is described', () => {
  assert.deepEqual(undescribed(SettingsFile.toJSONSchema({ target: 'draft-7', io: 'input' })), []);
});
