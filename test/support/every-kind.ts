/** Pairs with every kind of key and value. The checked-in checkpoint holds exactly these, so never change them. */
export const EVERY_KIND: [unknown, unknown][] = [
  [null, [undefined, null, true, -0, NaN, 255, -300, 70_000]],
  [undefined, ['plain', 'é', '\ud83d']],
  [true, -(2n ** 80n)],
  [-17, new Date(86_400_000)],
  [2 ** 40 + 1, /a+/gi],
  [0.1, new Map([[{ a: 1 }, new Set([1, 'x'])]])],
  ['text', Buffer.from('bytes')],
  [2n ** 70n, [new Float64Array([1.5]), new Int16Array([-2]), new Uint8Array([3])]],
  [
    new Date(1e12),
    [
      { a: 1, b: 'x' },
      { a: 2, b: 'y' },
    ],
  ],
  [
    ['tuple', 1],
    [{ a: 1 }, { b: 2 }],
  ],
  [
    { b: 2, a: [1] },
    [
      [1, 2],
      [300, 4],
    ],
  ],
  [Buffer.from([1, 2]), [[], [70_000]]],
];
