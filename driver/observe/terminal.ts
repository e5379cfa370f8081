import type { LogLine } from '../../core/task.ts';

/** From the second column: erasing from the screen's very corner makes tmux copy it all into the scrollback. */
const ERASE_DOWN = '\r \x1b[J\r';
const NO_WRAP = '\x1b[?7l';
const WRAP = '\x1b[?7h';

export const canDraw = (): boolean => process.stderr.isTTY === true && process.env.TERM !== 'dumb';

export const wantsColor = (): boolean => !process.env.NO_COLOR && process.stderr.hasColors?.() === true;

/**
 * Lines at the foot of the terminal that are drawn over in place. The cursor rests on the first of them, so
 * erasing needs no count of lines: a resize cannot make it wrong, and no text above is ever lost.
 */
class LiveRegion {
  /** One entry for each Context that has something to show. */
  private readonly contents = new Map<object, string[]>();
  private release?: () => void;
  private drawn = false;
  private drawing = false;
  /** Someone's line is unfinished, as a prompt is, and must not be drawn over. */
  private midLine = false;

  show(owner: object, lines: string[]): void {
    if (lines.length > 0) this.contents.set(owner, lines);
    else if (!this.contents.delete(owner)) return;

    if (this.contents.size > 0) {
      this.release ??= this.watchWrites();
      this.draw();
    } else {
      this.erase();
      this.release?.();
      this.release = undefined;
      this.midLine = false;
    }
  }

  private draw(): void {
    if (this.midLine) return;
    const lines = [...this.contents.values()].flat().slice(0, Math.max(1, (process.stderr.rows || 24) - 1));
    const up = lines.length > 1 ? `\x1b[${lines.length - 1}A` : '';
    this.send(`${ERASE_DOWN}${NO_WRAP}${lines.join('\n')}${WRAP}${up}\r`);
    this.drawn = true;
  }

  private readonly erase = (): void => {
    if (this.drawn) this.send(ERASE_DOWN);
    this.drawn = false;
  };

  private send(text: string): void {
    this.drawing = true;
    try {
      process.stderr.write(text);
    } finally {
      this.drawing = false;
    }
  }

  /** The program's own output shares the screen, so the region steps aside for each write. */
  private watchWrites(): () => void {
    const restorers = [process.stdout, process.stderr]
      .filter((stream) => stream.isTTY)
      .map((stream) => {
        const original = Reflect.get(stream, 'write') as (...args: unknown[]) => boolean;
        const write = (...args: unknown[]): boolean => {
          if (!this.drawing && this.release) this.stepAside(args[0] as string | Uint8Array);
          return original.apply(stream, args);
        };
        stream.write = write;
        return () => {
          if (stream.write === write) stream.write = original;
        };
      });
    process.on('exit', this.erase);
    return () => {
      process.off('exit', this.erase);
      for (const restore of restorers) restore();
    };
  }

  private stepAside(chunk: string | Uint8Array): void {
    if (chunk.length === 0) return;
    const wasDrawn = this.drawn;
    this.erase();
    this.midLine = chunk.at(-1) !== (typeof chunk === 'string' ? '\n' : 10);
    // Drawn again once after a burst of lines, and soon enough not to flicker.
    if (wasDrawn) setImmediate(() => this.release && this.draw()).unref();
  }
}

/** A process has one screen, however many Contexts it has. */
export const liveRegion = new LiveRegion();

/** Through the console, which passes over a closed pipe where a bare write would end the process. */
export function printLine({ stream, text }: LogLine): void {
  console[stream === 'stdout' ? 'log' : 'error']('%s', text.replace(/\n$/, ''));
}

export const say = (text: string): void => printLine({ stream: 'stderr', text: `fulgur: ${text}` });
