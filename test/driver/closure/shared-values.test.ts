import { describe, expect, it, vi } from 'vitest';
import {
  AccumulatorV2,
  CollectionAccumulator,
  DoubleAccumulator,
  LongAccumulator,
} from '../../../core/accumulator.ts';
import { decodeValue, encodeValue } from '../../../core/codec/value.ts';
import { closureRig } from './round-trip.ts';

class Distinct extends AccumulatorV2<string, Set<string>> {
  value = new Set<string>();
  isZero() {
    return this.value.size === 0;
  }
  copy() {
    return Object.assign(new Distinct(), { value: new Set(this.value) });
  }
  reset() {
    this.value.clear();
  }
  add(word: string) {
    this.value.add(word);
  }
  merge(other: Distinct) {
    other.value.forEach((word) => this.add(word));
  }
}

describe('a broadcast', () => {
  it('is a snapshot that a worker fetches and revives once', async () => {
    const { closures, capture, revive, fetched } = closureRig();
    const table = Array.from({ length: 50_000 }, (_, i) => i);
    const shared = closures.broadcast({ table, twice: (n) => n * 2 }, 'job.ts:1');
    table[3] = -1;
    const inNewTask = async (fn) => (await revive(capture(fn))).values[0]();
    expect(await inNewTask(() => shared.value.twice(shared.value.table[3]))).toBe(6);
    expect(await inNewTask(() => shared.value)).toBe(await inNewTask(() => [shared.value][0]));
    expect(fetched.filter((id) => shared.parcelIds.includes(id))).toHaveLength(1);
  });

  it('is destroyed alone, and cannot be used afterwards', () => {
    const { closures, capture } = closureRig();
    const [first, twin] = [closures.broadcast([1], 'job.ts:1'), closures.broadcast([1], 'job.ts:1')];
    const outer = closures.broadcast({ first }, 'job.ts:2');
    expect(capture(() => outer).broadcasts).toEqual([outer, first]);
    expect(first.parcelIds).not.toEqual(twin.parcelIds);
    first.onDestroy = vi.fn();
    first.destroy();
    first.destroy();
    expect(first.onDestroy).toHaveBeenCalledOnce();
    expect(() => first.value).toThrow('The broadcast made at job.ts:1 was destroyed');
    expect(() => capture(() => first)).toThrow('was destroyed');
  });

  it('cannot hold an accumulator', () => {
    const { closures } = closureRig();
    const count = closures.register(new LongAccumulator());
    expect(() => closures.broadcast({ count }, 'job.ts:1')).toThrow(
      'Cannot broadcast the value at job.ts:1: it uses count',
    );
  });
});

describe('an accumulator', () => {
  it('is one reset copy in each task, whose updates the driver can merge', async () => {
    const { closures, capture, revive } = closureRig();
    const long = closures.register(new LongAccumulator());
    const double = closures.register(new DoubleAccumulator());
    const list = closures.register(new CollectionAccumulator());
    const words = closures.register(new Distinct());
    const idle = closures.register(new LongAccumulator());
    long.add(100);
    const job = [
      capture(() => [long.add(1), double.add(0.5), idle]),
      capture(() => [long.add(2), list.add([1]), words.add('a')]),
    ];
    for (let attempt = 0; attempt < 2; attempt++) {
      const { task, values } = await revive(...job);
      values.forEach((run) => run());
      const updates = decodeValue(encodeValue(task.accumulatorUpdates(), task.classes), closures.classes) as [
        number,
        never,
      ][];
      expect(updates.map(([id]) => id)).toEqual([0, 1, 2, 3]);
      for (const [id, update] of updates) closures.accumulators.get(id)!.accumulator.merge(update);
    }
    expect([long.value, long.count, double.value, double.avg]).toEqual([106, 5, 1, 0.5]);
    expect([list.value, words.value]).toEqual([[[1], [1]], new Set(['a'])]);
  });

  it('is captured as the same bytes whatever its total', () => {
    const { closures, capture } = closureRig();
    const words = closures.register(new Distinct());
    const add = (word) => words.add(word);
    const { id } = capture(add);
    add('a');
    expect(capture(add).id).toBe(id);
  });

  it('shows no total in a task', async () => {
    const { closures, send } = closureRig();
    const [long, words] = await send([
      closures.register(new LongAccumulator()),
      closures.register(new Distinct()),
    ] as const);
    for (const read of [() => long.value, () => long.count, () => words.value])
      expect(read).toThrow('Read it on the driver');
    expect(long).toBeInstanceOf(LongAccumulator);
  });

  it('is checked when it is registered', () => {
    const { closures } = closureRig();
    expect(() => closures.register(closures.register(new Distinct()))).toThrow('already registered');
    expect(() => closures.register({} as Distinct)).toThrow('extends AccumulatorV2');
    class Selfish extends Distinct {
      override copy() {
        return this;
      }
    }
    expect(() => closures.register(new Selfish())).toThrow('Selfish.copy() must return a new Selfish');
  });

  it('sums whole numbers exactly, or says that it cannot', () => {
    const long = new LongAccumulator();
    for (const bad of [0.5, NaN, 2 ** 53, '1', undefined])
      expect(() => long.add(bad as number)).toThrow('cannot add');
    [Number.MAX_SAFE_INTEGER, 2, 1n].forEach((n) => long.add(n));
    expect(long.bigSum).toBe(2n ** 53n + 2n);
    expect(() => long.value).toThrow('Read bigSum');
    long.add(-4);
    expect(long.value).toBe(2 ** 53 - 2);
    expect(() => new DoubleAccumulator().add('1' as never)).toThrow('Convert it to a number');
  });
});
