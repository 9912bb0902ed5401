import { join, resolve } from 'node:path';
import { explainFile, type ExplainedFile } from '../../audit/explain/from-file';
import { openStore } from '../../audit/output/store';
import { openProject } from '../../audit/project/project';
import { reportId } from '../../audit/report';
import { storedValues } from '../../models/feeds';
import { barsOf, mapOf } from '../../explain/shown';
import { shortenPaths } from '../../project/paths';
import { METHOD_TITLES, type Method } from '../../protocol/explanation';
import type { Settings } from '../../protocol/settings';
import { requestOf, type CommonOptions } from '../options';
import { printable, ProgressLine } from '../terminal';
import { barsPicture } from './bars-picture';
import { ATTRIBUTION_FILE, claimFolder, writeExplanation } from './folder';
import { mapPicture } from './map-picture';
import { npyOf } from './npy';

export interface ExplainOptions extends CommonOptions, Settings {
  input: string;
  method: Method;
  target?: string;
  row?: number;
  samples?: number;
  layer?: string;
}

const EXPLANATIONS_FOLDER = 'explanations';

export async function runExplain(model: string, options: ExplainOptions): Promise<void> {
  const { method, target, row, samples, layer } = options;
  const request = { ...requestOf(model, options), input: resolve(options.input), method, target, row, samples, layer };
  const project = openProject(request);
  if (request.out) claimFolder(request.out);
  const line = new ProgressLine();
  const result = await explainFile(request, project.settings, (progress) => line.show(progress)).finally(() =>
    line.clear(),
  );

  const { explained, shape, device, preprocessing, notes } = result;
  const pictures = explained.map((one) => pictureOf(method, result, one));
  const records = explained.map(({ row, target, targetName, score }, at) => ({
    row: row + 1,
    target,
    targetName,
    score,
    picture: pictures[at][0],
  }));
  const folder =
    request.out ?? join(openStore(project.folder), EXPLANATIONS_FOLDER, reportId(request.checkpoint, new Date()));
  const { seed } = project.settings;
  const summary = { schemaVersion: 1, method, device, seed, preprocessing, shape, records, notes };
  const attribution = npyOf(
    explained.map(({ values }) => values),
    shape,
  );
  writeExplanation(folder, { [ATTRIBUTION_FILE]: attribution, ...Object.fromEntries(pictures) }, summary);

  const shown = (name: string): string => shortenPaths(join(folder, name), process.cwd());
  const lines = [
    ...explained.map((one, at) => `${titleOf(method, one)}: ${shown(pictures[at][0])}`),
    `Attribution: ${shown(ATTRIBUTION_FILE)}`,
    `Preprocessing: ${preprocessing}.`,
    ...notes,
  ];
  console.log(options.json ? JSON.stringify({ ...summary, folder }, null, 2) : lines.map(printable).join('\n'));
}

type Explained = ExplainedFile['explained'][number];

function titleOf(method: Method, { row, targetName, score }: Explained): string {
  return `${METHOD_TITLES[method]} of record ${row + 1} for "${targetName}" (score ${score.toPrecision(3)})`;
}

function pictureOf(method: Method, { records }: ExplainedFile, one: Explained): [string, string | Uint8Array] {
  const { row, values } = one;
  const { image } = records.preparation;
  if (!image) return [`bars-${row + 1}.svg`, barsPicture(titleOf(method, one), barsOf(values, records, row))];
  const { map, signed } = mapOf(values, method, image);
  return [
    `map-${row + 1}.png`,
    mapPicture(storedValues(records.slots, [row], records.preparation), image, map, signed),
  ];
}
