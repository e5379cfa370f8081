import { appendFileSync, closeSync, mkdirSync, openSync, readSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { LimitError } from '../../core/errors.ts';
import type { TaskMetrics } from '../../core/task.ts';

/**
 * A task's spill files. Calls are synchronous, so that a fused loop can spill without awaiting. No file is
 * kept open, since Lambda allows few descriptors.
 */
export class Disk {
  private readonly folder: string;
  private files = 0;

  constructor(
    tempDir: string,
    private readonly metrics: TaskMetrics,
  ) {
    this.folder = join(tempDir, 'spill');
  }

  newFile(): string {
    if (this.files++ === 0) {
      // A killed invocation leaves its files to the next.
      rmSync(this.folder, { recursive: true, force: true });
      this.explainFull(() => mkdirSync(this.folder, { recursive: true }));
    }
    return join(this.folder, String(this.files));
  }

  append(file: string, bytes: Uint8Array): void {
    this.explainFull(() => appendFileSync(file, bytes));
    this.metrics.spilledBytes += bytes.length;
  }

  read(file: string, start: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    const descriptor = openSync(file, 'r');
    try {
      if (readSync(descriptor, bytes, 0, length, start) < length) throw new Error(`${file} was cut short.`);
    } finally {
      closeSync(descriptor);
    }
    return bytes;
  }

  remove(file: string): void {
    rmSync(file, { force: true });
  }

  clear(): void {
    if (this.files > 0) rmSync(this.folder, { recursive: true, force: true });
  }

  private explainFull(write: () => unknown): void {
    try {
      write();
    } catch (cause) {
      if (!['ENOSPC', 'EDQUOT', 'EFBIG'].includes((cause as NodeJS.ErrnoException).code ?? '')) throw cause;
      const megabytes = Math.round(this.metrics.spilledBytes / 2 ** 20);
      throw new LimitError(
        `The disk at ${this.folder} is full, after this task spilled ${megabytes} MB. Use more partitions, so ` +
          'that each is smaller, or give it more disk: TMPDIR on threads, ephemeral storage on Lambda.',
        { cause },
      );
    }
  }
}
