/** Spreads the bits of a 32-bit number, so that near inputs give unrelated outputs. */
export function scramble(value: number): number {
  value = Math.imul(value ^ (value >>> 16), 0x7feb352d);
  value = Math.imul(value ^ (value >>> 15), 0x846ca68b);
  return (value ^ (value >>> 16)) >>> 0;
}

/** A repeatable stream of numbers in [0, 1), one for each seed and partition (xoshiro128**). */
export function seededRandom(seed: number, stream = 0): () => number {
  const words = new Uint32Array(new Float64Array([seed]).buffer);
  const base = scramble(scramble(words[0] + 1) ^ words[1]);
  const state = Int32Array.from([1, 2, 3, 4], (i) =>
    scramble(scramble(base + Math.imul(i, 0x9e3779b9)) + stream),
  );
  return () => {
    const product = Math.imul(state[1], 5);
    const result = Math.imul((product << 7) | (product >>> 25), 9);
    const shifted = state[1] << 9;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = (state[3] << 11) | (state[3] >>> 21);
    return (result >>> 0) / 2 ** 32;
  };
}
