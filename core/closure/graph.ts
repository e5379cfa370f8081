// A captured value travels as a graph of nodes, in JSON. Node 0 is an array that holds the value.
import { asBuffer } from '../codec/bytes.ts';
import { ClosureError } from '../errors.ts';
import type { ParcelId } from '../parcel.ts';

/** Something that the worker has too: a global, a Node module, Fulgur itself or a module of the bundle. */
export interface Reference {
  kind: 'reference';
  from: 'global' | 'node' | 'fulgur' | 'package';
  /** Names to follow. For `node` and `package` the first one is the module. */
  path: string[];
}

/** The names of an object literal's fields, or the length of an array literal. */
export type LiteralShape = string[] | number;

/**
 * `code` is a generator function. Called with the node's `needs`, it yields the user's function, and then takes
 * the node's `holds` as that function's variables. Making first and binding later is what allows cycles.
 */
export interface FunctionHead {
  kind: 'function';
  code: string;
  file: string;
  lineOffset: number;
  columnOffset: number;
  name?: string;
  /** Whether it has state that no property shows: a variable that it assigns, or a `#private` static. */
  hiddenState?: true;
  /** Set if every call returns a new literal of this shape. */
  returns?: LiteralShape;
}

export type Head =
  | Reference
  | FunctionHead
  /** Needs its prototype, unless that is `Object.prototype`. */
  | { kind: 'object' }
  | { kind: 'array'; length: number }
  /** Holds keys and values in turn. */
  | { kind: 'map' }
  | { kind: 'set' }
  /** `new type(...needs, options)`, for a global class. */
  | { kind: 'instance'; type: string[]; options?: object }
  /** Needs its bytes, as a `data` node. */
  | { kind: 'buffer' }
  /** Plain data: a parcel of its own, or the attachment with this number. If flattened, it needs its prototypes. */
  | { kind: 'data'; at: ParcelId | number }
  /** Needs a `data` node, and is the object with this number in that node's imprint. */
  | { kind: 'part'; index: number }
  | { kind: 'symbol'; key: string; description?: string; registered: boolean }
  /** Needs the target, `this` and the arguments. */
  | { kind: 'bound' }
  /** Needs the node that it stands for. */
  | { kind: 'alias' }
  /** Needs the constructor. */
  | { kind: 'prototype' }
  /** A method as its class defines it. Needs the class or prototype, and the key. */
  | { kind: 'member'; role: 'value' | 'get' | 'set' }
  /** Stands in for `require` or `import()`. Holds specifiers and their modules in turn. */
  | { kind: 'loader'; async: boolean }
  | { kind: 'broadcast'; parcel: ParcelId; site: string }
  /** Needs a reset copy. */
  | { kind: 'accumulator'; id: number };

export const HIDDEN = 1;
export const READ_ONLY = 2;
export const FIXED = 4;
export const ACCESSOR = 8;

/** With the `ACCESSOR` flag, `value` is the getter. */
export type Property<S> = [key: S, value: S, flags?: number, setter?: S];

export interface GraphNode<S> {
  head: Head;
  /** What must exist before the node can be made. These edges form no cycle. */
  needs?: S[];
  /** What is put into the node afterwards. */
  holds?: S[];
  properties?: Property<S>[];
  /** A prototype other than the one that the node is made with. */
  prototype?: S;
  lock?: 'freeze' | 'seal' | 'preventExtensions';
  /** On a prototype: the id of its class. */
  classId?: string;
  /** On a class that shares no state with the rest of the graph: a task makes one class for each snapshot. */
  snapshot?: string;
}

/** A JSON primitive, the number of a node, or a primitive that JSON lacks. */
export type Slot =
  string | number | boolean | null | [node: number] | [type: 'undefined' | 'number' | 'bigint', text: string];

export interface Graph {
  nodes: GraphNode<Slot>[];
  attachments: Uint8Array[];
  /** Tells apart parcels that must not share an id, such as two broadcasts of one value. */
  serial?: number;
}

const MAGIC = 'FCL1';
const HEADER_BYTES = 8;

export function writeGraph({ attachments, ...rest }: Graph): Buffer {
  const json = Buffer.from(JSON.stringify({ ...rest, lengths: attachments.map((bytes) => bytes.length) }));
  const header = Buffer.alloc(HEADER_BYTES, MAGIC);
  header.writeUInt32LE(json.length, MAGIC.length);
  return Buffer.concat([header, json, ...attachments]);
}

export function readGraph(parcel: Uint8Array): Graph {
  const bytes = asBuffer(parcel);
  if (bytes.toString('latin1', 0, MAGIC.length) !== MAGIC) {
    throw new ClosureError('A function came from another version of Fulgur. Deploy the task function again.');
  }
  let end = HEADER_BYTES + bytes.readUInt32LE(MAGIC.length);
  const { nodes, lengths } = JSON.parse(bytes.toString('utf8', HEADER_BYTES, end)) as Graph & {
    lengths: number[];
  };
  return { nodes, attachments: lengths.map((length) => bytes.subarray(end, (end += length))) };
}
