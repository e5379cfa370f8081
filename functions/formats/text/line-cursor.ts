/** Finds line ends in one string, moving forward only. It remembers the next CR and LF, so each is sought once. */
export class LineCursor {
  private lf = -1;
  private cr = -1;

  constructor(private readonly text: string) {}

  /** The first line break at or after `from`, or the length of the text. */
  endOf(from: number): number {
    if (this.lf < from) this.lf = indexOrEnd(this.text, '\n', from);
    if (this.cr < from) this.cr = indexOrEnd(this.text, '\r', from);
    return this.lf < this.cr ? this.lf : this.cr;
  }

  /** Where the next line starts, given what `endOf` last returned. */
  after(end: number): number {
    return end === this.cr && this.lf === end + 1 ? end + 2 : end + 1;
  }
}

export function indexOrEnd(text: string, sought: string, from: number): number {
  const index = text.indexOf(sought, from);
  return index < 0 ? text.length : index;
}
