import PDFDocument, * as pdfkit from 'pdfkit';
import regular from 'pdfkit/standard-fonts/Helvetica';
import bold from 'pdfkit/standard-fonts/HelveticaBold';

export const INK = { text: '#1b2230', muted: '#525865', rule: '#d9dce1', accent: '#1f5bc4' };
export const TONES = { high: '#b3202c', medium: '#8a5200', low: '#156c3e', inconclusive: '#6040b5' };
export const [LEFT, WIDTH] = [48, 499];

export interface Words {
  text: string;
  size?: number;
  strong?: boolean;
  colour?: string;
}

/** All that the built-in fonts lack. */
const UNPRINTABLE = /[^\n -~\u00a0-\u00ff€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]/gu;
const STAND_INS: Record<string, string> = { '−': '-', '≤': '<=', '≥': '>=', '→': '->', '\u202f': ' ' };

/** A4 pages, written from the top down. */
export class Sheet {
  readonly pdf: PDFKit.PDFDocument;
  private spelledOut = false;

  constructor(title: string) {
    (pdfkit as unknown as { registerStdFonts(...fonts: object[]): void }).registerStdFonts(regular, bold);
    const margins = { top: LEFT, left: LEFT, right: LEFT, bottom: 60 };
    this.pdf = new PDFDocument({ size: 'A4', margins, bufferPages: true, lang: 'en', info: { Title: title } });
  }

  write(words: Words, x = LEFT, y = this.pdf.y, width = WIDTH, align: 'left' | 'center' | 'right' = 'left'): void {
    this.pdf.text(this.styled(words), x, y, { width, align, lineGap: 2 });
  }

  heightOf(words: Words, width: number): number {
    return this.pdf.heightOfString(this.styled(words), { width, lineGap: 2 });
  }

  /** Starts a page unless this one has the room, and returns where to draw. */
  reserve(height: number): number {
    if (this.pdf.y + height > this.pdf.page.maxY()) this.pdf.addPage();
    return this.pdf.y;
  }

  heading(text: string, keepWith = 50): void {
    this.pdf.y += 14;
    this.reserve(keepWith + 20);
    this.write({ text, size: 12.5, strong: true });
    this.pdf.y += 3;
  }

  row(cells: Words[], widths: number[], { ruled = true } = {}): void {
    const height = Math.max(...cells.map((cell, at) => this.heightOf(cell, widths[at] - 8)));
    const top = this.reserve(height + 6);
    if (ruled) this.pdf.rect(LEFT, top, WIDTH, 0.5).fill(INK.rule);
    const page = this.pdf.page;
    let x = LEFT;
    for (const [at, cell] of cells.entries()) {
      this.write(cell, x, top + 4, widths[at] - 8);
      x += widths[at];
    }
    if (page === this.pdf.page) this.pdf.y = top + height + (ruled ? 5 : 3);
  }

  finish(footer: string): Promise<Buffer> {
    const { count } = this.pdf.bufferedPageRange();
    const small = { size: 7.5, colour: INK.muted };
    const key = 'Characters that this font lacks are given as [U+code]. The HTML report shows them as written.';
    for (let page = 0; page < count; page++) {
      this.pdf.switchToPage(page);
      this.pdf.page.margins.bottom = 0;
      this.write({ ...small, text: this.spelledOut ? `${footer}\n${key}` : footer }, LEFT, 800);
      this.write({ ...small, text: `${page + 1} of ${count}` }, LEFT, 800, WIDTH, 'right');
    }
    return new Promise((resolve, reject) => {
      const chunks: Uint8Array[] = [];
      this.pdf.on('error', reject).on('end', () => resolve(Buffer.concat(chunks)));
      this.pdf.on('data', (chunk: Uint8Array) => chunks.push(chunk));
      this.pdf.end();
    });
  }

  private styled({ text, size = 9, strong, colour = INK.text }: Words): string {
    this.pdf.font(strong ? 'Helvetica-Bold' : 'Helvetica');
    this.pdf.fontSize(size).fillColor(colour);
    return text.normalize().replace(UNPRINTABLE, (character) => {
      if (character in STAND_INS) return STAND_INS[character];
      this.spelledOut = true;
      return `[U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}]`;
    });
  }
}
