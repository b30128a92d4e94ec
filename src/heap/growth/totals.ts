// What is remembered of a snapshot once it has been counted: a few numbers for each group of
// objects. They are kept in columns, since thousands of small objects would themselves show up in
// the next snapshot of this thread, and make it slower.

/** The totals of one snapshot. Each array is indexed by the number of a group in that snapshot. */
export class Totals {
  /** V8 numbers objects in the order in which snapshots first see them. This is the highest id. */
  lastId = 0;
  /** A hash of names, which identifies a group in every snapshot. */
  readonly keys: number[] = [];
  /** A hash of the class of the members, or of the place of a function in the source. */
  readonly classes: number[] = [];
  /** A hash of the names of the property or variable that holds them, and of the one above that. */
  readonly holderNames: number[] = [];
  readonly counts: number[] = [];
  /** How many members are new since the snapshot before. `NaN` if their ids do not tell. */
  readonly added: number[] = [];
  /** How many members were new in the snapshot before, and are still alive. */
  readonly survivors: number[] = [];
  /** How many objects and strings the members hold, together and in the one that has most. */
  readonly references: number[] = [];
  readonly mostReferences: number[] = [];
  /** How many of all those objects and strings were in the snapshot before. */
  readonly oldReferences: number[] = [];
  /** The bytes of the members with their backing stores, or their length: the sum, and the most. */
  readonly storage: number[] = [];
  readonly mostStorage: number[] = [];
  /** For strings, the most of their length that can have been in the previous snapshot. */
  readonly keptLength: number[] = [];

  /** Adds a group with no members, and returns its number. */
  addGroup(key: number, classHash: number, holderNames: number): number {
    const ofMembers = [this.counts, this.added, this.survivors, this.storage, this.mostStorage];
    const ofReferences = [this.references, this.mostReferences, this.oldReferences];
    for (const column of [...ofMembers, ...ofReferences, this.keptLength]) column.push(0);
    this.classes.push(classHash);
    this.holderNames.push(holderNames);
    return this.keys.push(key) - 1;
  }
}

/** The class hashes of whole strings and of slices, which get separate rows in a report. */
export const STRING_CLASS = 1;
export const SLICE_CLASS = 3;

export function isStringClass(classHash: number): boolean {
  return classHash === STRING_CLASS || classHash === SLICE_CLASS;
}
