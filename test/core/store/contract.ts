// What every store must do.
import { randomBytes } from 'node:crypto';
import { beforeEach, expect, it } from 'vitest';
import { createStore } from '../../../core/store/create.ts';
import { joinLocation } from '../../../core/store/location.ts';
import { ObjectWriter } from '../../../core/store/object-writer.ts';
import { noUsage, PART_BYTES, type Store, type StoreUsage } from '../../../core/store/store.ts';

export const text = (content: string) => Buffer.from(content);

export async function drain<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

export const LARGE = randomBytes(2 * PART_BYTES + 12_345);

export function storeContract(newFolder: () => string): void {
  let store: Store;
  let usage: StoreUsage;
  let folder: string;
  const at = (...names: string[]) => joinLocation(folder, ...names);
  const read = async (name: string, options?) => (await store.get(at(name), options)).toString();
  const names = async (below = folder) =>
    (await drain(store.list(below))).map(({ location }) => location.slice(folder.length + 1)).sort();

  beforeEach(() => {
    store = createStore((usage = noUsage()));
    folder = newFolder();
  });

  it('gives back what was put, with one version from put, head and list', async () => {
    const version = await store.put(at('a', 'b'), new TextEncoder().encode('..hello').subarray(2));
    expect(await read('a/b', { version })).toBe('hello');
    const info = await store.head(at('a', 'b'));
    expect(info).toMatchObject({ location: at('a', 'b'), size: 5, version });
    expect(Math.abs(info!.modifiedMs - Date.now())).toBeLessThan(60_000);
    expect(await drain(store.list(folder))).toMatchObject([{ location: at('a', 'b'), size: 5, version }]);
    expect(usage).toEqual({ gets: 2, puts: 2, deletes: 0 });
  });

  it('holds an empty object', async () => {
    await store.put(at('empty'), text(''));
    expect(await read('empty')).toBe('');
    expect(await read('empty', { range: { start: 0, end: 10 } })).toBe('');
    expect(await names()).toEqual(['empty']);
  });

  it('reads ranges, clipped to the object', async () => {
    await store.put(at('digits'), text('0123456789'));
    const range = (start: number, end: number) => read('digits', { range: { start, end } });
    expect(await range(0, 1)).toBe('0');
    expect(await range(3, 7)).toBe('3456');
    expect(await range(8, 100)).toBe('89');
    expect(await range(0, 100)).toBe('0123456789');
    expect(await range(4, Infinity)).toBe('456789');
    expect(await range(10, 20)).toBe('');
  });

  it('makes no request for an empty range', async () => {
    expect(await read('absent', { range: { start: 5, end: 5 } })).toBe('');
    expect(await drain(store.stream(at('absent'), { range: { start: 5, end: 4 } }))).toEqual([]);
    expect(usage).toEqual(noUsage());
  });

  it('says what is missing', async () => {
    await store.put(at('folder', 'file'), text('x'));
    for (const name of ['absent', 'folder', 'folder/file/below']) {
      expect(await store.head(at(name))).toBeUndefined();
      await expect(read(name)).rejects.toMatchObject({ fault: 'missing', location: at(name) });
    }
    await expect(drain(store.stream(at('absent')))).rejects.toThrow(at('absent'));
    expect(await names(at('absent'))).toEqual([]);
    expect(await names(at('folder', 'file'))).toEqual([]);
  });

  it('refuses to read a version that was replaced', async () => {
    const version = await store.put(at('a'), text('one'));
    await store.put(at('a'), text('two'));
    await expect(read('a', { version })).rejects.toMatchObject({ fault: 'changed' });
    await expect(read('a', { version, range: { start: 1, end: 2 } })).rejects.toMatchObject({
      fault: 'changed',
    });
  });

  it('puts only when the condition holds', async () => {
    const first = (await store.put(at('a'), text('one'), { ifAbsent: true }))!;
    expect(await store.put(at('a'), text('no'), { ifAbsent: true })).toBeUndefined();
    const second = await store.put(at('a'), text('two'), { ifVersion: first });
    expect(await store.put(at('a'), text('no'), { ifVersion: first })).toBeUndefined();
    expect(await store.put(at('absent'), text('no'), { ifVersion: first })).toBeUndefined();
    expect(await store.head(at('a'))).toMatchObject({ version: second });
    expect(await read('a')).toBe('two');
    expect(await names()).toEqual(['a']);
  });

  it('lets one of eight racers win', async () => {
    let condition: Parameters<Store['put']>[2] = { ifAbsent: true };
    for (const round of ['create', 'replace']) {
      const versions = await Promise.all(
        Array.from({ length: 8 }, (_, racer) => store.put(at('lease'), text(round + racer), condition)),
      );
      expect(versions.filter(Boolean)).toHaveLength(1);
      expect(await read('lease')).toBe(round + versions.findIndex(Boolean));
      condition = { ifVersion: versions.find(Boolean)! };
    }
  });

  it('puts and streams an object of several parts', async () => {
    const version = await store.put(at('large'), LARGE, { ifAbsent: true });
    expect(await store.put(at('large'), LARGE.subarray(PART_BYTES), { ifAbsent: true })).toBeUndefined();
    expect((await store.get(at('large'), { version })).equals(LARGE)).toBe(true);
    const chunks = await drain(store.stream(at('large'), { range: { start: 7, end: PART_BYTES + 9 } }));
    expect(chunks.length).toBeGreaterThan(1);
    expect(Buffer.concat(chunks).equals(LARGE.subarray(7, PART_BYTES + 9))).toBe(true);
  });

  it('lists a folder, and not the neighbours whose names begin alike', async () => {
    for (const name of ['out/a', 'out/deep/er/b', 'out/.hidden', 'output/c', 'out.txt'])
      await store.put(at(name), text('x'));
    expect(await names(at('out'))).toEqual(['out/.hidden', 'out/a', 'out/deep/er/b']);
    expect(await names(`${at('out')}/`)).toEqual(['out/.hidden', 'out/a', 'out/deep/er/b']);
    await store.deleteFolder(at('out'));
    await store.deleteFolder(at('absent'));
    await store.deleteFolder(at('out.txt'));
    await store.delete([at('output')]);
    expect(await names()).toEqual(['out.txt', 'output/c']);
  });

  it('lists and deletes more than a page', async () => {
    const many = Array.from({ length: 1003 }, (_, index) => `part-${String(index).padStart(5, '0')}`);
    await Promise.all(many.map((name) => store.put(at(name), text('x'))));
    expect(await names()).toEqual(many);
    await store.delete([...many.slice(1), 'absent'].map((name) => at(name)));
    await store.delete([]);
    expect(await names()).toEqual([many[0]]);
  });

  it('takes any legal name', async () => {
    const odd = [
      'a b',
      'a+b',
      '100%',
      '%2F',
      'q?x=1#y',
      '<&>"\'',
      'é/日本/😀',
      'end ',
      'k=v;a,b',
      '007',
      '*[x]',
    ];
    for (const name of odd) await store.put(at(name), text(name));
    expect(await names()).toEqual(odd.toSorted());
    for (const name of odd) expect(await read(name)).toBe(name);
    await store.delete(odd.map((name) => at(name)));
    expect(await names()).toEqual([]);
  });

  it('shows an upload only once another store has completed it', async () => {
    const upload = await store.beginUpload(at('out', 'part'));
    const last = await store.uploadPart(upload, 2, LARGE.subarray(PART_BYTES, PART_BYTES + 10));
    const first = await store.uploadPart(upload, 1, LARGE.subarray(0, PART_BYTES));
    expect(await names()).toEqual([]);
    await createStore().completeUpload(structuredClone(upload), [first, last]);
    await store.abortUpload(upload);
    expect((await store.get(at('out', 'part'))).equals(LARGE.subarray(0, PART_BYTES + 10))).toBe(true);
  });

  it('keeps two uploads of one object apart', async () => {
    const [kept, dropped] = [await store.beginUpload(at('part')), await store.beginUpload(at('part'))];
    const tags = [
      await store.uploadPart(kept, 1, text('kept')),
      await store.uploadPart(dropped, 1, text('dropped')),
    ];
    await store.abortUpload(dropped);
    await store.abortUpload(dropped);
    await expect(store.uploadPart(dropped, 1, text('late'))).rejects.toMatchObject({ fault: 'missing' });
    await expect(store.completeUpload(dropped, [tags[1]])).rejects.toMatchObject({ fault: 'missing' });
    await store.completeUpload(kept, [tags[0]]);
    expect(await read('part')).toBe('kept');
  });

  it('completes an upload of one empty part', async () => {
    const upload = await store.beginUpload(at('part'));
    await store.completeUpload(upload, [await store.uploadPart(upload, 1, text(''))]);
    expect(await store.head(at('part'))).toMatchObject({ size: 0 });
  });

  it.each([
    [0, 1],
    [PART_BYTES, 1],
    [PART_BYTES + 1, 4],
    [LARGE.length, 5],
  ])('writes %i bytes through an ObjectWriter in %i requests', async (size, requests) => {
    const writer = new ObjectWriter(store, at('written'));
    const reused = Buffer.alloc(700_001);
    for (let start = 0; start < size; start += reused.length) {
      await writer.write(reused.subarray(0, LARGE.copy(reused, 0, start, size)));
    }
    await writer.close();
    expect([writer.size, usage.puts]).toEqual([size, requests]);
    expect((await store.get(at('written'))).equals(LARGE.subarray(0, size))).toBe(true);
  });

  it('keeps apart the bytes of ObjectWriters that run side by side', async () => {
    const contents = [0, 1, 2].map((skipped) => LARGE.subarray(skipped));
    const write = async (bytes: Buffer, name: number) => {
      const writer = new ObjectWriter(store, at(`${name}`));
      await writer.write(bytes);
      await writer.close();
      return (await store.get(writer.location)).equals(bytes);
    };
    expect(await Promise.all(contents.map(write))).toEqual([true, true, true]);
  });

  it('leaves nothing of an aborted ObjectWriter', async () => {
    const writer = new ObjectWriter(store, at('written'));
    await writer.write(LARGE.subarray(0, PART_BYTES + 1));
    await writer.abort();
    expect(usage.deletes).toBe(1);
    expect(await names()).toEqual([]);
  });
}
