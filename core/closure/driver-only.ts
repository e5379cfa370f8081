/**
 * Marks what must not travel to a task. Put it on a prototype, with a phrase such as `'an RDD'` as its value;
 * or on one object, with a phrase and a remedy.
 */
export const DRIVER_ONLY: unique symbol = Symbol.for('fulgur.driverOnly');
