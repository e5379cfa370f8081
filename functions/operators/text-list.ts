/** V8 never moves a string this long. */
const RUN_CHARACTERS = 2 ** 18;
const LONGEST_JOINED = 2 ** 12;

/** An entry is the number of its run, and its start and end there. */
const ENTRY = 3;
/** In place of an end, it marks a value that is kept as it is: a long string, or no string. */
const WHOLE = -1;

/** A list that joins its short strings into long runs, so that the collector has no object to copy for each. */
export class TextList {
  private readonly runs: unknown[] = [];
  private entries = new Int32Array(ENTRY * 64);
  private used = 0;
  private unjoined: string[] = [];
  private openRun = 0;
  private characters = 0;

  push(value: unknown): void {
    if (typeof value !== 'string' || value.length > LONGEST_JOINED)
      return this.addEntry(this.runs.push(value) - 1, 0, WHOLE);
    if (this.unjoined.push(value) === 1) this.openRun = this.runs.push('') - 1;
    this.addEntry(this.openRun, this.characters, (this.characters += value.length));
    if (this.characters >= RUN_CHARACTERS) this.join();
  }

  at(index: number): unknown {
    if (this.unjoined.length > 0) this.join();
    const { entries } = this;
    const run = this.runs[entries[index * ENTRY]];
    const end = entries[index * ENTRY + 2];
    return end === WHOLE ? run : (run as string).substring(entries[index * ENTRY + 1], end);
  }

  private addEntry(run: number, start: number, end: number): void {
    if (this.used === this.entries.length) {
      const larger = new Int32Array(2 * this.used);
      larger.set(this.entries);
      this.entries = larger;
    }
    this.entries[this.used++] = run;
    this.entries[this.used++] = start;
    this.entries[this.used++] = end;
  }

  private join(): void {
    this.runs[this.openRun] = this.unjoined.join('');
    this.unjoined = [];
    this.characters = 0;
  }
}
