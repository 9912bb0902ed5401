import { readdir, readFile, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { Report, REPORT_FILES, REPORTS_FOLDER, STORE_FOLDER } from '../protocol/report';

/** What a stored report says of how its checkpoint was made. Paths are absolute. */
export interface PastAudit {
  createdAt: string;
  checkpoint: string;
  script: string | undefined;
  /** Undefined where a forest was rebuilt with no data. */
  train: { file: string; bytes: number; records: number } | undefined;
}

const Provenance = Report.pick({ createdAt: true, model: true, data: true, settings: true });

/** By report folder. A stored report never changes. */
const known = new Map<string, Promise<PastAudit | undefined>>();

/** Newest first. Reports that cannot be read are left out: they are only a clue here. */
export async function pastAudits(project: string): Promise<PastAudit[]> {
  const store = join(project, STORE_FOLDER, REPORTS_FOLDER);
  const audits: PastAudit[] = [];
  for (const id of await readdir(store).catch(() => [])) {
    const folder = join(store, id);
    if (!known.has(folder)) {
      const reading = readAudit(project, join(folder, REPORT_FILES.report)).catch(() => undefined);
      known.set(folder, reading);
    }
    const audit = await known.get(folder);
    if (audit) audits.push(audit);
  }
  return audits.sort((a, b) => b.createdAt.localeCompare(a.createdAt));
}

async function readAudit(project: string, file: string): Promise<PastAudit | undefined> {
  // Reading a pipe or a device might never end.
  if (!(await stat(file)).isFile()) return undefined;
  const { createdAt, model, data, settings } = Provenance.parse(JSON.parse(await readFile(file, 'utf8')));
  const first = data.train.files.at(0);
  return {
    createdAt,
    checkpoint: resolve(project, model.path),
    script: settings.script && resolve(project, settings.script),
    train: first && { file: resolve(project, first.path), bytes: first.bytes, records: data.train.records },
  };
}
