/** Names the classes whose instances may be records. An id reads `Name#suffix` and is the same in every run. */
export interface ClassTable {
  idOf(prototype: object): string | undefined;
  prototypeOf(id: string): object | undefined;
}

export const NO_CLASSES: ClassTable = { idOf: () => undefined, prototypeOf: () => undefined };

export const classNameOf = (id: string): string => id.split('#')[0];

/** For stored records, whose class may have been edited since: an unknown id takes the one class of its name. */
export function matchingNames(classes: ClassTable, knownIds: string[]): ClassTable {
  return {
    idOf: (prototype) => classes.idOf(prototype),
    prototypeOf(id) {
      const namesakes = knownIds.filter((known) => classNameOf(known) === classNameOf(id));
      return classes.prototypeOf(namesakes.length === 1 ? namesakes[0] : id);
    },
  };
}
