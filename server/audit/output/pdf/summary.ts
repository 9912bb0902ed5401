import type { Estimate, Figures, NumberFormat } from '../../../protocol/evidence';
import type { CheckResult, Report, Verdict } from '../../../protocol/report';
import { isStructural } from '../../../protocol/structure';
import { count, formatNumber, recordsAudited, RISK_TITLES } from '../../../protocol/wording';
import { drawRoc } from './roc';
import { INK, LEFT, Sheet, TONES, WIDTH, type Words } from './sheet';

const STATUS = { done: 'Ran', skipped: 'Skipped', failed: 'Failed to run' };
const muted = (text: string): Words => ({ text, size: 8, colour: INK.muted });

/** A summary to print and file. Like report.json, from which alone it is made, it holds no records. */
export function summaryPdf(report: Report): Promise<Buffer> {
  const { model, verdict } = report;
  const sheet = new Sheet(`Privacy audit of ${model.path}`);
  const time = `${report.createdAt.slice(0, 16).replace('T', ' ')} UTC`;
  sheet.write({ text: 'Telltale privacy audit', strong: true, colour: INK.accent });
  sheet.pdf.y += 4;
  sheet.write({ text: model.path, size: 18, strong: true });
  sheet.write({ text: `${time} · ${recordsAudited(report)}`, colour: INK.muted });
  drawVerdict(sheet, verdict);
  for (const item of report.evidence) {
    if (item.kind === 'figures') drawFigures(sheet, item);
    if (item.kind === 'curve' && item.axes === 'log-rates') drawRoc(sheet, item);
  }
  drawAttacks(sheet, report);
  drawChecks(sheet, 'Structural flags', report.checks.filter(isStructural));
  const otherChecks = report.checks.filter((check) => !isStructural(check));
  drawChecks(sheet, 'Checks run and skipped', otherChecks);
  drawInputs(sheet, report);
  return sheet.finish(`Telltale ${report.versions.telltale} · Report ${report.id}`);
}

function drawVerdict(sheet: Sheet, { risk, headline, reasons, advice }: Verdict): void {
  const { pdf } = sheet;
  const [top, colour, inner] = [pdf.y + 10, TONES[risk], WIDTH - 36];
  const lead = { text: headline, size: 11 };
  const height = sheet.heightOf(lead, inner) + 50;
  pdf.save().fillOpacity(0.09).rect(LEFT, top, WIDTH, height).fill(colour).restore();
  pdf.rect(LEFT, top, 4, height).fill(colour);
  sheet.write({ text: RISK_TITLES[risk], size: 20, strong: true, colour }, LEFT + 18, top + 14, inner);
  sheet.write(lead, LEFT + 18, top + 40, inner);
  pdf.y = top + height;
  const list = (title: string, items: string[], mark: (place: number) => string): void => {
    if (items.length > 0) sheet.heading(title);
    for (const [at, text] of items.entries()) {
      sheet.row([{ text: mark(at + 1), strong: true, colour }, { text }], [20, WIDTH - 20], { ruled: false });
    }
  };
  list('Why', reasons, () => '•');
  list('What to do next', advice, String);
}

function drawFigures(sheet: Sheet, { title, caption, items }: Figures): void {
  sheet.heading(title, 110);
  if (caption) sheet.write(muted(caption));
  const widths = items.map(() => WIDTH / items.length);
  const line = (cell: (item: Figures['items'][number]) => Words): void =>
    sheet.row(items.map(cell), widths, { ruled: false });
  line(({ label }) => ({ text: label, strong: true }));
  line(({ value, format }) => {
    const point = typeof value === 'number' ? value : value?.value;
    return { text: point === undefined ? 'Withheld' : formatNumber(point, format), size: 17, strong: true };
  });
  line(({ value, format, baseline, note }) => {
    const interval = value !== null && typeof value === 'object' && `95% interval ${range(value, format)}`;
    const chance = baseline !== undefined && `With no leak ${formatNumber(baseline, format)}`;
    return muted([interval, chance, note].filter(Boolean).join('\n'));
  });
}

function drawAttacks(sheet: Sheet, { attacks }: Report): void {
  if (attacks.length === 0) return;
  const widths = [199, 140, 160];
  const cell = (estimate: Estimate | null, format: NumberFormat): Words => ({
    text: estimate ? `${formatNumber(estimate.value, format)}  (${range(estimate, format)})` : 'Too few records',
  });
  sheet.heading('How each attack did');
  sheet.row(['Strongest first', 'AUC (95% interval)', 'Found at 1% wrongly accused'].map(muted), widths);
  for (const { title, auc, tprAt1PctFpr } of attacks) {
    sheet.row([{ text: title }, cell(auc, 'decimal'), cell(tprAt1PctFpr, 'percent')], widths);
  }
}

function drawChecks(sheet: Sheet, heading: string, checks: CheckResult[]): void {
  if (checks.length > 0) sheet.heading(heading);
  for (const { id, title, status, reason, finding, apart } of checks) {
    const unflagged = id.startsWith('reconstruction.') ? 'Not proved' : 'Not flagged';
    const result: Words = finding?.flagged
      ? { text: 'Flagged', strong: true, colour: TONES.high }
      : { text: finding ? unflagged : STATUS[status], colour: status === 'done' ? INK.text : TONES.medium };
    const detail = [finding?.summary ?? reason, apart && 'It has no part in the verdict.'].filter(Boolean).join(' ');
    sheet.row([{ text: title }, result, muted(detail)], [135, 64, 300]);
  }
}

function drawInputs(sheet: Sheet, { model, data, settings, device, setup }: Report): void {
  const fact = (name: string, text: string): void => sheet.row([{ text: name }, muted(text)], [135, WIDTH - 135]);
  sheet.heading('What was audited');
  const inputs = { Model: model, 'Training records': data.train, 'Held-out records': data.test };
  for (const [name, { files }] of Object.entries(inputs)) {
    for (const { path, bytes, sha256 } of files) fact(name, `${path}, ${count(bytes)} bytes\nSHA-256 ${sha256}`);
  }
  fact('Preprocessing', data.preprocessing.description);
  fact('Run', `On ${device}, with seed ${settings.seed} and the ${settings.preset ?? 'default'} policy preset.`);
  for (const { title, status, message } of setup) if (status !== 'passed') fact(`${title}: ${status}`, message);
  for (const note of data.notes) fact('Note', note);
}

function range({ low, high }: Estimate, format: NumberFormat): string {
  return `${formatNumber(low, format)} to ${formatNumber(high, format)}`;
}
