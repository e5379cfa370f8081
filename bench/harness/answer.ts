import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Workload } from './workload.ts';

/** A digest of the lines in any order, or else each id's floats. */
export type Answer = string | Map<string, number[]>;

const newline = 10;
/** Engines add floats in different orders. */
const tolerance = 1e-9;

function* parts(folder: string): Generator<Buffer> {
  const names = readdirSync(folder).filter((name) => name.startsWith('part-'));
  for (const name of names.sort()) yield readFileSync(join(folder, name));
}

function digest(folder: string): string {
  let lines = 0;
  let sum = 0;
  let squares = 0;
  for (const bytes of parts(folder)) {
    let hash = 0;
    for (let at = 0; at < bytes.length; at++) {
      hash = Math.imul(hash ^ (hash >>> 15) ^ bytes[at], 0x2c1b3c6d) + 1;
      if (bytes[at] !== newline) continue;
      lines++;
      sum = (sum + hash) >>> 0;
      squares = (squares + Math.imul(hash, hash >>> 7)) >>> 0;
      hash = 0;
    }
  }
  return `${lines} lines with digest ${sum.toString(16)}-${squares.toString(16)}`;
}

function* lines(folder: string): Generator<string> {
  for (const bytes of parts(folder)) {
    for (let start = 0, end; (end = bytes.indexOf(newline, start)) >= 0; start = end + 1) {
      yield bytes.toString('latin1', start, end);
    }
  }
}

function requireOrder(folder: string): void {
  let previous = '';
  for (const line of lines(folder)) {
    if (line < previous) throw new Error(`The output is out of order: "${line}" follows "${previous}".`);
    previous = line;
  }
}

function floatsById(folder: string): Map<string, number[]> {
  const rows = new Map<string, number[]>();
  for (const line of lines(folder)) {
    const [id, ...floats] = line.split('\t');
    if (rows.has(id)) throw new Error(`The output has the id ${id} twice.`);
    rows.set(id, floats.map(Number));
  }
  return rows;
}

export function readAnswer(folder: string, kind: Workload['answer']): Answer {
  if (kind === 'sorted') requireOrder(folder);
  return kind === 'approximate' ? floatsById(folder) : digest(folder);
}

/** Says how two answers differ, if they do. */
export function difference(actual: Answer, expected: Answer): string | undefined {
  if (typeof actual === 'string' || typeof expected === 'string') {
    return actual === expected ? undefined : `${actual as string}, against ${expected as string}`;
  }
  if (actual.size !== expected.size) return `${actual.size} lines, against ${expected.size}`;
  for (const [id, wanted] of expected) {
    const found = actual.get(id) ?? [];
    const close = (x: number, at: number) => Math.abs(x - found[at]) <= tolerance * Math.max(1, Math.abs(x));
    if (found.length !== wanted.length || !wanted.every(close)) {
      return `[${found.join()}] for ${id}, against [${wanted.join()}]`;
    }
  }
  return undefined;
}
