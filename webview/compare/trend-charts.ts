import type { Chart } from 'chart.js';
import { formatQuality, type Trend, type TrendPoint } from '../../server/protocol/comparison';
import { capitalised, count } from '../../server/protocol/wording';
import type { Child } from '../dom';
import { drawLineChart, type Axis, type Point } from '../evidence/chart';
import { seriesStyle } from '../evidence/series-style';
import { themeValue } from '../theme';
import { drawDot, leakageScale, paddedRange } from './leakage';
import { chartCard } from './parts';

type Placed = TrendPoint & { epoch: number };

/** Two charts over one axis: leakage, and quality. */
export function trendCharts(trend: Trend): Child {
  const points = trend.points.filter((point): point is Placed => point.epoch !== null);
  const x: Axis = {
    label: trend.axis,
    ...paddedRange(
      points.map(({ epoch }) => epoch),
      0.04,
    ),
    format: (epoch) => (Number.isInteger(epoch) && epoch >= 0 ? count(Math.abs(epoch)) : ''),
  };
  const kept = points.find(({ id }) => id === trend.suggested)?.epoch;
  return [leakageChart(trend, points, x, kept), qualityChart(trend, points, x, kept)];
}

function leakageChart({ policy, noun }: Trend, points: Placed[], x: Axis, kept?: number): Child {
  const scale = leakageScale(points, policy, noun);
  if (!scale) return null;
  const measured = points.flatMap((point) => {
    const leakage = scale.of(point);
    return leakage ? { x: point.epoch, y: leakage.value, ...leakage, risk: point.verdict.risk } : [];
  });
  const chart = drawLineChart({
    key: 'leakage',
    description: `Leakage by ${x.label.toLowerCase()}. The table below has the figures.`,
    x,
    y: scale.axis,
    series: [{ name: 'Best attack', points: measured }],
    shape: 'lines',
    backdrop: {
      id: 'leakage',
      beforeDatasetsDraw(drawn, ...rest) {
        const outline = [
          ...measured.map(({ x, high }) => ({ x, y: high })),
          ...measured.map(({ x, low }) => ({ x, y: low })).reverse(),
        ];
        shade(drawn, outline);
        scale.guides(drawn, ...rest);
        markKept(drawn, kept);
      },
      afterDatasetsDraw({ ctx: context, scales }) {
        for (const { x, y, risk } of measured)
          drawDot(context, scales.x.getPixelForValue(x), scales.y.getPixelForValue(y), 5, themeValue(`--${risk}`));
      },
    },
  });
  return chartCard('Leakage', "The band is the 95% interval, and each dot has its verdict's colour.", chart);
}

function qualityChart({ measure }: Trend, points: Placed[], x: Axis, kept?: number): Child {
  if (!measure) return null;
  const line = (name: string, key: 'quality' | 'trainQuality') => ({
    name,
    points: points.flatMap(({ epoch, [key]: y }) => (y === null ? [] : { x: epoch, y })),
  });
  const chart = drawLineChart({
    key: 'quality',
    description: `${capitalised(measure.name)} by ${x.label.toLowerCase()}. The table below has the figures.`,
    x,
    y: { label: capitalised(measure.name), format: (value) => formatQuality(value, measure) },
    series: [line('Held-out data', 'quality'), line('Training data', 'trainQuality')],
    shape: 'lines',
    backdrop: { id: 'quality', beforeDatasetsDraw: (drawn) => markKept(drawn, kept) },
  });
  const caption = 'Once only the training line improves, the model is learning its data by heart.';
  return chartCard(capitalised(measure.name), caption, chart);
}

function shade({ ctx: context, scales }: Chart<'line'>, outline: Point[]): void {
  context.beginPath();
  for (const { x, y } of outline) context.lineTo(scales.x.getPixelForValue(x), scales.y.getPixelForValue(y));
  context.save();
  context.globalAlpha = 0.14;
  context.fillStyle = themeValue(seriesStyle(0).colour);
  context.fill();
  context.restore();
}

function markKept({ ctx: context, scales, chartArea: { top, height, right } }: Chart<'line'>, kept?: number): void {
  if (kept === undefined) return;
  const x = scales.x.getPixelForValue(kept);
  context.save();
  context.fillStyle = themeValue('--low');
  context.fillRect(x - 0.75, top, 1.5, height);
  context.font = `600 12px ${themeValue('--font')}`;
  context.fillText('Keep', x + (x > right - 44 ? -36 : 6), top + 14);
  context.restore();
}
