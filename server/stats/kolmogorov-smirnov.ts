/** SciPy too leaves the exact distribution above this size. */
const LARGEST_EXACT = 10_000;
/** Far below any level of significance, so not worth the exact count. */
const NEGLIGIBLE = 1e-12;

/** The two-sided test of whether two samples come from one distribution. */
export function kolmogorovSmirnov(one: Float64Array, other: Float64Array): { statistic: number; pValue: number } {
  const [a, b] = [one.toSorted(), other.toSorted()];
  const [m, n] = [a.length, b.length];
  // In units of 1 / (m × n), so that it stays a whole number.
  let widest = 0;
  for (let i = 0, j = 0; i < m && j < n;) {
    const value = Math.min(a[i], b[j]);
    while (a[i] === value) i++;
    while (b[j] === value) j++;
    widest = Math.max(widest, Math.abs(i * n - j * m));
  }
  const statistic = widest / (m * n);
  const rough = limitingTail(statistic, (m * n) / (m + n));
  const isExact = Math.max(m, n) <= LARGEST_EXACT && rough > NEGLIGIBLE;
  return { statistic, pValue: isExact ? exactTail(widest, m, n) : rough };
}

/** The chance that a random merging of the two samples ever strays as far as `widest`. */
function exactTail(widest: number, m: number, n: number): number {
  const strayed = new Float64Array(n + 1);
  for (let i = 0; i <= m; i++) {
    for (let j = 0; j <= n; j++) {
      if (Math.abs(i * n - j * m) >= widest) strayed[j] = 1;
      else if (i + j > 0) strayed[j] = (i * strayed[j] + (j > 0 ? j * strayed[j - 1] : 0)) / (i + j);
    }
  }
  return strayed[n];
}

/** Kolmogorov's series, with Stephens's correction for a finite size. */
function limitingTail(statistic: number, size: number): number {
  const scaled = statistic * (Math.sqrt(size) + 0.12 + 0.11 / Math.sqrt(size));
  if (scaled < 0.2) return 1;
  let sum = 0;
  for (let term = 1; term <= 50; term++) sum += (-1) ** (term - 1) * Math.exp(-2 * (term * scaled) ** 2);
  return Math.min(1, 2 * sum);
}
