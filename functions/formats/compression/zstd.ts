import { ZSTDDecoder } from 'zstddec/stream';
import { blockTooLarge, damaged, Malformed, truncated } from '../malformed.ts';
import type { Decompressor } from './blocks.ts';

/** The reference library, compiled to WebAssembly. Node 20 has no zstd of its own. */
interface LibZstd {
  memory: { buffer: ArrayBuffer };
  malloc(size: number): number;
  free(pointer: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

const BUFFER_BYTES = 128 * 1024;
const WINDOW_TOO_LARGE = -16;

let loading: Promise<LibZstd> | undefined;

/**
 * The package's own loop ignores the library's error codes and cannot wait for input, so this takes
 * the instance as the package receives it. The version is pinned for that reason.
 */
function loadLibrary(): Promise<LibZstd> {
  return (loading ??= new Promise((resolve, reject) => {
    const decoder = new ZSTDDecoder();
    const hooked = decoder as unknown as { _init: (result: { instance: { exports: LibZstd } }) => void };
    const init = hooked._init;
    hooked._init = (result) => {
      init(result);
      resolve(result.instance.exports);
    };
    decoder.init().catch(reject);
  }));
}

/** One stream of frames. The library verifies their checksums. */
class Frames {
  private readonly context: number;
  /** Two `{ pointer, size, position }` structs, then the input and output buffers that they describe. */
  private readonly memory: number;
  private withinFrame = false;

  constructor(private readonly lib: LibZstd) {
    this.context = lib.ZSTD_createDCtx();
    this.memory = lib.malloc(24 + 2 * BUFFER_BYTES);
  }

  *push(chunk: Buffer): Generator<Buffer> {
    const { lib, memory } = this;
    const [input, output] = [memory + 24, memory + 24 + BUFFER_BYTES];
    // Views are made anew each time, since the memory moves when it grows.
    const structs = () => new Uint32Array(lib.memory.buffer, memory, 6);
    for (let at = 0; at < chunk.length; at += BUFFER_BYTES) {
      const piece = chunk.subarray(at, at + BUFFER_BYTES);
      new Uint8Array(lib.memory.buffer).set(piece, input);
      for (let consumed = 0, pending = true; pending;) {
        structs().set([input, piece.length, consumed, output, BUFFER_BYTES, 0]);
        const status = lib.ZSTD_decompressStream(this.context, memory + 12, memory);
        if (status === WINDOW_TOO_LARGE) {
          throw new Malformed(
            'its zstd window is over the limit of 128 MiB. Compress it again without --long.',
          );
        }
        if (status < 0) throw damaged(`zstd error ${-status}`);
        const produced = structs()[5];
        consumed = structs()[2];
        this.withinFrame = status !== 0;
        pending = consumed < piece.length || (produced === BUFFER_BYTES && this.withinFrame);
        if (produced > 0) yield Buffer.from(lib.memory.buffer.slice(output, output + produced));
      }
    }
  }

  end(): void {
    if (this.withinFrame) throw truncated('the zstd data');
  }

  free(): void {
    this.lib.ZSTD_freeDCtx(this.context);
    this.lib.free(this.memory);
  }
}

export async function* decompressZstd(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const frames = new Frames(await loadLibrary());
  try {
    for await (const chunk of chunks) yield* frames.push(chunk);
    frames.end();
  } finally {
    frames.free();
  }
}

export async function loadUnzstd(): Promise<Decompressor> {
  const lib = await loadLibrary();
  return (bytes, limit) => {
    const frames = new Frames(lib);
    try {
      const pieces: Buffer[] = [];
      let size = 0;
      for (const piece of frames.push(bytes)) {
        if ((size += piece.length) > limit) throw blockTooLarge(limit);
        pieces.push(piece);
      }
      frames.end();
      return Buffer.concat(pieces);
    } finally {
      frames.free();
    }
  };
}
