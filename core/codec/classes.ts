/** Names the classes whose instances may be records. An id reads `Name#suffix` and is the same in every run. */
export interface ClassTable {
  idOf(prototype: object): string | undefined;
  prototypeOf(id: string): object | undefined;
}

export const NO_CLASSES: ClassTable = { idOf: () => undefined, prototypeOf: () => undefined };
