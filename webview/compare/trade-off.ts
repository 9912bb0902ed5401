import { formatQuality, type Comparison } from '../../server/protocol/comparison';
import { drawLineChart, type Point } from '../evidence/chart';
import { seriesStyle } from '../evidence/series-style';
import { themeValue } from '../theme';
import { drawDot, leakageScale, paddedRange } from './leakage';
import { chartCard } from './parts';

/** Each model as a dot with its interval, and an arrow from the first to the second. */
export function tradeOffChart({ before, after, measure, policy, noun }: Comparison): HTMLElement | null {
  const scale = leakageScale([before, after], policy, noun);
  const models = Object.entries({ Before: before, After: after }).flatMap(([name, side]) => {
    const leakage = scale?.of(side);
    return leakage && side.quality !== null ? { name, x: side.quality, ...leakage } : [];
  });
  if (!scale || !measure || models.length < 2) return null;
  const qualities = models.map(({ x }) => x);
  const { min, max } = paddedRange(qualities, 0.6, 0.03 * Math.abs(qualities[0]));
  const chart = drawLineChart({
    key: 'trade-off',
    description: `Leakage against held-out ${measure.name}, before and after. The figures are given above.`,
    x: { label: `Held-out ${measure.name}`, min, max, format: (value) => formatQuality(value, measure) },
    y: scale.axis,
    series: models.map(({ name, x, low, value, high }) => ({
      name,
      points: [low, value, high].map((y) => ({ x, y })),
    })),
    shape: 'lines',
    backdrop: {
      id: 'trade-off',
      beforeDatasetsDraw: scale.guides,
      afterDatasetsDraw(drawn) {
        const { ctx: context, scales } = drawn;
        const dots = models.map(({ x, value }) => ({
          x: scales.x.getPixelForValue(x),
          y: scales.y.getPixelForValue(value),
        }));
        context.save();
        drawArrow(context, dots[0], dots[1]);
        context.font = `600 12px ${themeValue('--font')}`;
        for (const [at, { x, y }] of dots.entries()) {
          if (!drawn.isDatasetVisible(at)) continue;
          const isLeft = x < dots[1 - at].x || (x === dots[1 - at].x && at === 0);
          drawDot(context, x, y, 6, themeValue(seriesStyle(at).colour));
          context.textAlign = isLeft ? 'right' : 'left';
          context.fillText(models[at].name, x + (isLeft ? -11 : 11), y + 4);
        }
        context.restore();
      },
    },
  });
  const best = `The lower ${measure.higherIsBetter ? 'right' : 'left'} is best.`;
  return chartCard(`Risk against ${measure.name}`, `${best} Each bar spans the 95% interval of the leakage.`, chart);
}

function drawArrow(context: CanvasRenderingContext2D, from: Point, to: Point): void {
  const [length, gap, head] = [Math.hypot(to.x - from.x, to.y - from.y), 12, 7];
  if (length < 3 * gap) return;
  context.save();
  context.translate(from.x, from.y);
  context.rotate(Math.atan2(to.y - from.y, to.x - from.x));
  context.strokeStyle = themeValue('--chart-guide');
  context.lineWidth = 1.5;
  context.stroke(new Path2D(`M${gap} 0H${length - gap}m${-head} -4l${head} 4l${-head} 4`));
  context.restore();
}
