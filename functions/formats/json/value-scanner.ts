import { Malformed, tooLarge, truncated } from '../malformed.ts';
import type { Passage, TextFile } from '../text/text-file.ts';
import { stringEnd } from './parse.ts';

export type OnValue = (text: string, offset: () => number, tainted: boolean | undefined) => void;

/**
 * Cuts the elements out of one array, or the values out of a run of them, a passage at a time.
 * It only matches brackets and quotes; JSON.parse judges each value.
 */
export class ValueScanner {
  private state: 'before' | 'first' | 'next' | 'value' | 'after';
  private depth = 0;
  private inString = false;
  /** What earlier passages held of the current value. */
  private carried = '';
  private tainted?: boolean;
  private offset: () => number = () => 0;

  constructor(
    private readonly source: TextFile,
    private readonly inArray: boolean,
  ) {
    this.state = inArray ? 'before' : 'next';
  }

  scan(passage: Passage, onValue: OnValue): void {
    const { text } = passage;
    for (let at = 0; at < text.length;) {
      if (this.state !== 'value') {
        if (!' \t\r\n'.includes(text[at])) this.begin(passage, at);
        if ((this.state as string) !== 'value') {
          at++;
          continue;
        }
      }
      const end = this.valueEnd(text, at);
      this.carried += text.slice(at, end < 0 ? undefined : end);
      this.tainted ||= passage.tainted;
      const limit = this.source.maxRecordBytes;
      if (this.carried.length > limit) throw tooLarge('a JSON value', limit, this.offset());
      if (end < 0) return;
      onValue(this.carried, this.offset, this.tainted);
      this.carried = '';
      this.tainted = false;
      this.state = this.inArray && text[end] !== ',' ? 'after' : 'next';
      at = this.inArray ? end + 1 : end;
      if (this.state === 'after' && text[end] !== ']') throw this.unexpected(passage, end);
    }
  }

  finish(): void {
    const isComplete = this.inArray
      ? this.state === 'before' || this.state === 'after'
      : this.state === 'next';
    if (!isComplete) throw truncated(`the JSON ${this.inArray ? 'array' : 'value'}`, this.offset());
  }

  /** Meets a character outside any value. */
  private begin(passage: Passage, at: number): void {
    const char = passage.text[at];
    if (this.state === 'before' && char === '[') this.state = 'first';
    else if (this.state === 'first' && char === ']') this.state = 'after';
    else if (this.state === 'before' || this.state === 'after' || !(this.inArray || '[{'.includes(char))) {
      throw this.unexpected(passage, at);
    } else {
      this.state = 'value';
      this.offset = () => this.source.offsetOf(passage, at);
    }
  }

  /** In an array, the comma or bracket after the value; else the index after it. -1 if it goes on. */
  private valueEnd(text: string, from: number): number {
    for (let at = from; at < text.length; at++) {
      const char = text[at];
      if (this.inString || char === '"') {
        // A passage ends after a comma or a line break, so never between a backslash and a quote.
        at = stringEnd(text, this.inString ? at : at + 1);
        this.inString = at === text.length;
      } else if (char === '[' || char === '{') {
        this.depth++;
      } else if (char === ']' || char === '}') {
        if (this.depth === 0) return at;
        if (--this.depth === 0 && !this.inArray) return at + 1;
      } else if (char === ',' && this.depth === 0) {
        return at;
      }
    }
    return -1;
  }

  private unexpected(passage: Passage, at: number): Malformed {
    return new Malformed(
      `${JSON.stringify(passage.text[at])} stands outside any JSON ${this.inArray ? 'array' : 'value'}. ` +
        "If the file has one record a line, set layout: 'lines'.",
      this.source.offsetOf(passage, at),
    );
  }
}
