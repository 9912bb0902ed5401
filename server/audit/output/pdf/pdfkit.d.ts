/** @types/pdfkit predates the fonts that a bundle must register itself. */
declare module 'pdfkit/standard-fonts/*' {
  const metrics: object;
  export default metrics;
}
