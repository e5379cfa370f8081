const loaded = new Int32Array(1);

/** JavaScript can only prefetch memory by loading it, and V8 drops a load unless its result is used. This uses it. */
export function keepLoads(result: number): void {
  loaded[0] = result;
}
