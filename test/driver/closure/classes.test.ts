import dayjs from 'dayjs';
import { expect, it } from 'vitest';
import { decodeValue, encodeValue } from '../../../core/codec/value.ts';
import { closureRig } from './round-trip.ts';

function definePoint() {
  return class Point {
    static scale = 1;
    constructor(readonly x: number) {}
    get scaled() {
      return this.x * Point.scale;
    }
  };
}

it('makes one class of the copies in closures, records and broadcasts', async () => {
  const { closures, capture, revive, warnings } = closureRig();
  const Point = definePoint();
  const record = encodeValue(new Point(1), closures.classes);
  const shared = closures.broadcast(new Point(2), 'job.ts:1');
  const job = [capture(() => [new Point(3), shared.value]), capture(() => Point)];
  await revive(...job);
  const { task, values } = await revive(...job);
  const points = [decodeValue(record, task.classes), ...values[0]()];
  expect(points.map((point) => point instanceof values[1]())).toEqual([true, true, true]);
  expect(points[1].constructor).toBe(values[1]());
  expect(decodeValue(encodeValue(points, task.classes), closures.classes)).toStrictEqual(
    [1, 3, 2].map((x) => new Point(x)),
  );
  expect(warnings).toEqual([]);
});

it('keeps apart two classes with one text', async () => {
  const { closures, capture, revive } = closureRig();
  const [A, B] = [definePoint(), definePoint()];
  const { values } = await revive(capture(new A(1)), capture(B));
  expect(values[0]).not.toBeInstanceOf(values[1]);
  expect(closures.classes.idOf(A.prototype)).not.toBe(closures.classes.idOf(B.prototype));
});

it('gives each function the class as it captured it, and says that it changed', async () => {
  const { capture, revive, warnings } = closureRig();
  const Point = definePoint();
  const before = capture(() => new Point(1));
  Point.scale = 10;
  const { values } = await revive(
    before,
    capture(() => new Point(1)),
  );
  expect(values.map((make) => make().scaled)).toEqual([1, 10]);
  expect(values[0]()).toBeInstanceOf(values[1]().constructor);
  expect(warnings).toEqual([expect.stringContaining('The class Point has changed')]);
});

it('keeps the state that a class shares with a callback, and starts it afresh in each task', async () => {
  const { capture, revive } = closureRig();
  const made: object[] = [];
  class Tracked {
    constructor() {
      made.push(this);
    }
  }
  const captured = capture(() => (new Tracked(), made.length));
  for (let attempt = 0; attempt < 2; attempt++) expect((await revive(captured)).values[0]()).toBe(1);
});

it('keeps a class from task to task, unless a task has changed it', async () => {
  const { capture, revive } = closureRig();
  class Registry {
    static names = new Set<string>();
    static count = 0;
  }
  class Ids {
    static #last = 0;
    static take() {
      return ++Ids.#last;
    }
  }
  const inNewTask = async <T>(type: T): Promise<T> => (await revive(capture(type))).values[0];
  const first = await inNewTask(Registry);
  expect(await inNewTask(Registry)).toBe(first);
  first.names.add('a');
  const second = await inNewTask(Registry);
  second.count++;
  expect([second.names.size, (await inNewTask(Registry)).count]).toEqual([0, 0]);
  expect([(await inNewTask(Ids)).take(), (await inNewTask(Ids)).take()]).toEqual([1, 1]);
});

it("lets a package's instances be records", async () => {
  const { closures, capture, revive } = closureRig();
  const { task, values } = await revive(capture(() => dayjs('2024-02-29')));
  const day = decodeValue(encodeValue(values[0](), task.classes), closures.classes) as dayjs.Dayjs;
  expect(day.format('D MMM')).toBe('29 Feb');
});

it('gives no id to a class whose instances are more than their fields', () => {
  const { closures } = closureRig();
  class Hidden {
    #n = 1;
    read = () => this.#n;
  }
  for (const type of [Promise, URL, Hidden, class extends Map {}]) {
    expect(closures.classes.idOf(type.prototype)).toBeUndefined();
    expect(() => closures.registerClass(type, 'job.ts:1')).toThrow('cannot be stored');
  }
  expect(() => closures.registerClass({}, 'job.ts:1')).toThrow('takes classes');
});

it('knows in a task only the classes that the job ships', async () => {
  const { closures, revive } = closureRig();
  const [Point, Other] = [definePoint(), class Other {}];
  const { task } = await revive(closures.registerClass(Point, 'job.ts:1'));
  expect(task.classes.prototypeOf(closures.classes.idOf(Point.prototype)!)).toBeDefined();
  expect(task.classes.prototypeOf(closures.classes.idOf(Other.prototype)!)).toBeUndefined();
});
