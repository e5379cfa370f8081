import { chainOf, outermostOpaque, type Trail } from './draft.ts';

/** Says that the value in hand cannot travel. The walk adds the chain of names that leads to it. */
export class Refusal extends Error {
  constructor(
    /** A noun phrase: "an open socket". */
    readonly what: string,
    readonly remedy: string,
    /** The last name of the chain, when the fault is in something that the value uses. */
    readonly through?: string,
  ) {
    super(what);
  }
}

/** Reads as "it uses enrich -> db, an open socket. Connect inside mapPartitions instead." */
export function explain({ what, remedy }: Refusal, trail: Trail): string {
  const { names, lastFunction } = chainOf(trail);
  const subject = names
    ? `it uses ${names}, ${what}`
    : `it is ${what.replace(/^(which|whose)/, 'a value $1')}`;
  const opaque = outermostOpaque(trail);
  const object = opaque && chainOf(opaque.trail).names;
  if (object && !/^(Connect|Credentials)/.test(remedy))
    return `${subject}. ${MAKE_IN_TASK.replace('it', lastName(object))}`;
  const holder = lastFunction && chainOf(lastFunction.trail).names;
  return `${subject}. ${remedy}${holder ? ` (${lastName(holder)} is at ${lastFunction.definedAt!()}.)` : ''}`;
}

const lastName = (chain: string): string => chain.replace(/^.* -> /, '');

export const MAKE_IN_TASK = 'Create it inside the callback instead, for example once in mapPartitions.';

const SECRET_VARIABLES = ['AWS_SECRET_ACCESS_KEY', 'AWS_SESSION_TOKEN'];
/** Shorter values are stand-ins for local servers, such as "test", and turn up in data by chance. */
const SHORTEST_SECRET = 20;

export const driverSecrets = (): string[] =>
  SECRET_VARIABLES.map((name) => process.env[name] ?? '').filter(
    (secret) => secret.length >= SHORTEST_SECRET,
  );

export const credentialsRefusal = (): Refusal =>
  new Refusal(
    'which holds AWS credentials',
    'Credentials never travel. Create clients inside the callback, where they use the role of the task.',
  );
