/**
 * An empty array that holds doubles unboxed, until it is given anything else. V8 remembers what the arrays from
 * each `[]` have held, so once one has held a string, all later ones would box their numbers.
 */
export const untypedArray = (): unknown[] => [0].slice(1);
