// Drives the planner, readers, writers and commit in one thread, without the engine, so that property tests are quick.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { NO_CLASSES } from '../../core/codec/classes.ts';
import type { PendingPart } from '../../core/files/target.ts';
import { createStore } from '../../core/store/create.ts';
import { describeInput, planInput } from '../../driver/files/input.ts';
import { save } from '../../driver/files/save.ts';
import { readPartition } from '../../functions/formats/read.ts';
import { writePart } from '../../functions/formats/write.ts';
import { suiteFolder } from './scratch.ts';

const root = suiteFolder();

let paths = 0;
export const freshPath = (name = 'out') => join(root, String(paths++), name);

export const sample = (name) => fileURLToPath(new URL(`../samples/formats/${name}`, import.meta.url));

export function fileOf(contents, name = 'input') {
  return join(folderOf({ [name]: contents }), name);
}

export function folderOf(files: Record<string, string | Uint8Array>) {
  const folder = freshPath('folder');
  mkdirSync(folder, { recursive: true });
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), contents);
  }
  return folder;
}

export function taskEnv(store = createStore(), scratch = freshPath('scratch')) {
  const notices: unknown[] = [];
  const metrics = { inputBytes: 0, outputBytes: 0, skippedRecords: 0 };
  return { store, scratch, classes: NO_CLASSES, metrics, notices, notice: (notice) => notices.push(notice) };
}

async function collect(partitions, env) {
  const results: unknown[][] = [];
  for (const partition of partitions) {
    const batches: unknown[][] = [];
    for await (const batch of readPartition(structuredClone(partition), env)) batches.push(batch);
    results.push(batches.flat());
  }
  return results;
}

export async function plan(kind, path, options?, driver = {}, env = taskEnv()) {
  return planInput(describeInput(kind, path, options), {
    store: env.store,
    slots: 2,
    defaultParallelism: 2,
    remote: false,
    uploadFolder: () => Promise.resolve(`${env.scratch}/inputs`),
    run: (partitions) => collect(partitions, taskEnv(env.store)),
    warn: (message) => env.notices.push(message),
    ...driver,
  });
}

export async function glom(kind, path, options?, env = taskEnv(), driver = {}) {
  return collect((await plan(kind, path, options, driver, env)).partitions, env);
}

export const read = async (kind, path, options?, env?) => (await glom(kind, path, options, env)).flat();

export async function writeParts(target, partitions: unknown[][], env) {
  const parts: PendingPart[] = [];
  for (const [index, records] of partitions.entries()) {
    const batches = Array.from({ length: Math.ceil(records.length / 1000) }, (_, i) =>
      records.slice(i * 1000, (i + 1) * 1000),
    );
    parts.push(await writePart(target, index, batches, env));
  }
  return parts;
}

/** Saves the partitions and gives the output's path. `driver` replaces parts of what `save` is given. */
export async function write(kind, partitions: unknown[][], options?, settings?) {
  const { path = freshPath(), env = taskEnv(), ...driver } = settings ?? {};
  await save(kind, path, options, {
    store: env.store,
    remote: false,
    scratch: () => Promise.resolve(env.scratch),
    inputs: () => Promise.resolve([]),
    sample: (n) => Promise.resolve(partitions.flat().slice(0, n)),
    claim: () => Promise.resolve({ resumed: false, record: () => Promise.resolve() }),
    run: (target) => writeParts(target, partitions, env),
    ...driver,
  });
  return path as string;
}

/** A store whose streams come in pieces of one size, as a network may cut them anywhere. */
export function choppingStore(size: number) {
  const store = createStore();
  return new Proxy(store, {
    get: (_, name) =>
      name === 'stream'
        ? async function* (location, options) {
            for await (const chunk of store.stream(location, options)) {
              for (let at = 0; at < chunk.length; at += size) yield chunk.subarray(at, at + size);
            }
          }
        : store[name].bind(store),
  });
}
