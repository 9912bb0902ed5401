import type { Curve } from '../../../protocol/evidence';
import { percent } from '../../../protocol/wording';
import { INK, LEFT, type Sheet } from './sheet';

const COLOURS = ['#d55e00', '#0072b2', '#00916a', '#b8569a', '#a07d00'];
const [PLOT_LEFT, PLOT_WIDTH, PLOT_HEIGHT] = [LEFT + 48, 280, 175];
const SMALL = { size: 8, colour: INK.muted };

/** The first few curves on log-log axes, told apart by their dashes too, for printers without colour. */
export function drawRoc(sheet: Sheet, { title, xLabel, yLabel, series }: Curve): void {
  const { pdf } = sheet;
  sheet.heading(title, PLOT_HEIGHT + 40);
  const [top, bottom, right] = [pdf.y + 4, pdf.y + 4 + PLOT_HEIGHT, PLOT_LEFT + PLOT_WIDTH];
  const shown = series.slice(0, COLOURS.length);
  const floor = Math.min(0.05, ...shown.flatMap(({ x }) => x.filter((rate) => rate > 0)));
  const along = (rate: number): number => 1 - Math.log(Math.max(rate, floor)) / Math.log(floor);
  const xOf = (rate: number): number => PLOT_LEFT + PLOT_WIDTH * along(rate);
  const yOf = (rate: number): number => bottom - PLOT_HEIGHT * along(rate);

  pdf.lineWidth(0.5).rect(PLOT_LEFT, top, PLOT_WIDTH, PLOT_HEIGHT).stroke(INK.rule);
  for (let rate = 1; rate >= floor; rate /= 10) {
    pdf.moveTo(xOf(rate), top).lineTo(xOf(rate), bottom).moveTo(PLOT_LEFT, yOf(rate)).lineTo(right, yOf(rate));
    pdf.stroke(INK.rule);
    sheet.write({ ...SMALL, text: percent(rate) }, xOf(rate) - 20, bottom + 4, 40, 'center');
    sheet.write({ ...SMALL, text: percent(rate) }, PLOT_LEFT - 44, yOf(rate) - 3, 40, 'right');
  }
  sheet.write({ ...SMALL, text: xLabel }, PLOT_LEFT, bottom + 16, PLOT_WIDTH, 'center');
  pdf.save().rotate(-90, { origin: [LEFT, bottom] });
  pdf.translate(0, bottom - top);
  sheet.write({ ...SMALL, text: yLabel }, LEFT, top, PLOT_HEIGHT, 'center');
  pdf.restore();

  for (const [at, { name, x, y }] of [...shown, { name: 'Guessing', x: [0, 1], y: [0, 1] }].entries()) {
    const guessing = at === shown.length;
    const keyTop = top + 24 * at;
    pdf.save().lineWidth(guessing ? 0.6 : 1.3);
    if (at > 0) pdf.dash(guessing ? 1 : 10 - 2 * at, { space: 2 });
    pdf.moveTo(right + 14, keyTop + 3).lineTo(right + 36, keyTop + 3);
    pdf.moveTo(xOf(x[0]), yOf(y[0]));
    for (const [point, rate] of x.entries()) pdf.lineTo(xOf(rate), yOf(y[point]));
    pdf.stroke(guessing ? INK.muted : COLOURS[at]).restore();
    sheet.write({ text: name, size: 8 }, right + 42, keyTop, 128);
  }
  if (shown.length < series.length) {
    const text = `The ${shown.length} strongest of ${series.length} attacks.`;
    sheet.write({ ...SMALL, text }, right + 14, bottom - 8, 150);
  }
  pdf.y = bottom + 26;
}
