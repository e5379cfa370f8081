import manifest from '../package.json' with { type: 'json' };

/** Raised whenever a request, a reply or a scratch object changes shape. */
const PROTOCOL = 1;

/** A driver and a task function work together only when theirs are equal. */
export const VERSION = `${manifest.version}+protocol.${PROTOCOL}`;
