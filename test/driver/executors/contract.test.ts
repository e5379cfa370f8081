// What every executor must do.
import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { NO_CLASSES } from '../../../core/codec/classes.ts';
import { encodeFrame } from '../../../core/codec/frames.ts';
import { parcelOf } from '../../../core/parcel.ts';
import { leaseLocation } from '../../../core/scratch.ts';
import { createStore } from '../../../core/store/create.ts';
import type { Executor } from '../../../driver/executors/executor.ts';
import { createLambdaExecutor } from '../../../driver/executors/lambda.ts';
import { ThreadExecutor } from '../../../driver/executors/threads.ts';
import { TaskContext } from 'fulgur';
import { sharedContext } from '../../support/context.ts';
import { describeExecutors } from '../../support/stack.ts';
import { range, recordsOf, requestFor, WANTED } from './requests.ts';

describeExecutors('an executor', ({ kind, options, folder }) => {
  let scratch: string;
  let executor: Executor;
  const create = (): Executor =>
    kind === 'threads'
      ? new ThreadExecutor({ threads: 2, tempDir: folder() })
      : createLambdaExecutor({
          functionName: options().functionName!,
          concurrency: 2,
          store: createStore(),
          scratch,
        });
  const run = (
    ...args: [operators: Parameters<typeof requestFor>[1], parcels?: Parameters<typeof requestFor>[2]]
  ) => executor.run(requestFor(scratch, ...args), WANTED);

  beforeAll(async () => {
    await createStore().put(leaseLocation((scratch = folder())), Buffer.alloc(0));
    executor = create();
  });
  afterAll(() => executor.close());

  it('gives each request its own reply', async () => {
    expect(executor.slots).toBe(2);
    const outcomes = await Promise.all([run([range(0, 3)]), run([range(10, 2)])]);
    expect(outcomes.map(recordsOf)).toEqual([
      [0, 1, 2],
      [10, 11],
    ]);
    expect(outcomes[0]).toMatchObject({ reply: { metrics: { records: 3 } } });
  });

  it('takes a request that is larger than a Lambda payload', async () => {
    const parcel = parcelOf(encodeFrame([randomBytes(7 * 2 ** 20), 'last'], NO_CLASSES));
    const count = { kind: 'summarize', summary: { kind: 'count' } } as const;
    expect(recordsOf(await run([{ kind: 'records', parcel: parcel.id }, count], [parcel]))).toEqual([2]);
  });

  it("replies with a task's failure, and does not reject", async () => {
    const outcome = await run([range(0, 1), { kind: 'pipe', argv: ['false'], env: {} }]);
    expect(outcome).toMatchObject({ kind: 'reply', reply: { result: { kind: 'error' } } });
  });

  it('does not start a request that is no longer wanted', async () => {
    const outcome = await executor.run(requestFor(scratch, [range(0, 1)]), AbortSignal.abort());
    expect(outcome.kind).toBe('failed');
  });

  it('settles what is under way when it is closed', async () => {
    const closing = create();
    await closing.run(requestFor(scratch, [range(0, 1)]), WANTED);
    const outcome = closing.run(
      requestFor(scratch, [range(0, 0), { kind: 'pipe', argv: ['sleep', '3'], env: {} }]),
      WANTED,
    );
    await new Promise((resolve) => setTimeout(resolve, 50));
    await closing.close();
    expect((await outcome).kind).toBe('failed');
  });

  describe('under a Context', () => {
    const sc = sharedContext(() => ({ ...options(), maxAttempts: 2 }));

    it("delivers an exception with its message, its partition and the user's file", async () => {
      const job = sc()
        .range(0, 4, 1, 4)
        .map((n) => {
          if (n === 2) throw new RangeError('two is too many');
          return n;
        });
      const error = await job.collect().catch((thrown) => thrown);
      expect(error).toMatchObject({ code: 'FULGUR_TASK', partitionId: 2, attempts: 2 });
      expect(error.message).toContain('two is too many');
      expect(error.stack).toContain('contract.test.ts');
    });

    it('replaces a worker that dies, and explains one that always does', async () => {
      const diesUntil = (attempt: number) =>
        sc()
          .range(0, 1, 1, 1)
          .map((n) => (TaskContext.get().attemptNumber < attempt ? process.exit(1) : n));
      expect(await diesUntil(1).collect()).toEqual([0]);
      await expect(diesUntil(2).collect()).rejects.toThrow('process.exit');
    });

    it('brings back a result that is larger than a Lambda payload', async () => {
      const [bytes] = await sc()
        .range(0, 1, 1, 1)
        .map(() => Buffer.alloc(9 * 2 ** 20, 7))
        .collect();
      expect(bytes.equals(Buffer.alloc(9 * 2 ** 20, 7))).toBe(true);
    });
  });
});
