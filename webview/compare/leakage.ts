import type { Plugin } from 'chart.js';
import type { Audited, Comparison } from '../../server/protocol/comparison';
import type { Estimate } from '../../server/protocol/evidence';
import { percent, type Noun } from '../../server/protocol/wording';
import type { Axis } from '../evidence/chart';
import { themeValue } from '../theme';

export interface LeakageScale {
  axis: Axis;
  of(audited: Audited): Estimate | null;
  /** Draws the level of guessing and the limit of high risk. */
  guides: NonNullable<Plugin<'line'>['beforeDatasetsDraw']>;
}

/** A model can leak by either measure alone, so the chart takes the one that goes further towards high risk. */
export function leakageScale(all: Audited[], { high }: Comparison['policy'], noun: Noun): LeakageScale | null {
  const measures = [
    { key: 'tprAt1PctFpr', guessing: 0.01, label: `Training ${noun}s singled out`, format: percent },
    { key: 'auc', guessing: 0.5, label: 'Separation (AUC)', format: (value: number) => value.toFixed(2) },
  ] as const;
  const [chosen] = measures
    .map((measure) => {
      const estimates = all.flatMap((audited) => audited[measure.key] ?? []);
      const top = Math.max(...estimates.map(({ value }) => value));
      return { ...measure, estimates, reach: (top - measure.guessing) / (high[measure.key] - measure.guessing) };
    })
    .filter(({ estimates }) => estimates.length >= 2)
    .sort((a, b) => b.estimates.length - a.estimates.length || b.reach - a.reach);
  if (!chosen) return null;
  const { key, guessing, label, format, estimates } = chosen;
  const { min, max } = paddedRange([guessing, high[key], ...estimates.flatMap(({ low, high }) => [low, high])], 0.12);
  return {
    axis: { label, format, min: Math.max(min, 0), max: Math.min(max, 1.02) },
    of: (audited) => audited[key],
    guides({ ctx: context, chartArea: { left, right }, scales }) {
      context.save();
      context.font = `italic 11px ${themeValue('--font')}`;
      context.textAlign = 'right';
      context.globalAlpha = 0.8;
      context.setLineDash([4, 4]);
      for (const [value, name, colour] of [
        [guessing, 'Guessing', '--text'],
        [high[key], 'High risk', '--high'],
      ] as const) {
        const y = scales.y.getPixelForValue(value);
        context.strokeStyle = context.fillStyle = themeValue(colour);
        context.beginPath();
        context.moveTo(left, y);
        context.lineTo(right, y);
        context.stroke();
        context.fillText(name, right - 4, y - 4);
      }
      context.restore();
    },
  };
}

export function paddedRange(values: number[], share: number, least = 0): { min: number; max: number } {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = Math.max((high - low) * share, least) || 0.01;
  return { min: low - margin, max: high + margin };
}

export function drawDot(context: CanvasRenderingContext2D, x: number, y: number, radius: number, colour: string): void {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fillStyle = colour;
  context.fill();
}
