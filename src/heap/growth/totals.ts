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
  /** The id of the first member, or 0 if it has none that lasts from one snapshot to the next. */
  readonly firstIds: number[] = [];
  readonly counts: number[] = [];
  /** How many objects and strings the members hold, together and in the one that has most. */
  readonly references: number[] = [];
  readonly mostReferences: number[] = [];
  /** The bytes of the members with their backing stores, or their length: the sum, and the most. */
  readonly storage: number[] = [];
  readonly mostStorage: number[] = [];
  /** How many members are of the oldest cohort. `seriesOf` fills this in where it can tell. */
  readonly oldest: number[] = [];

  /** Adds a group with no members, and returns its number. */
  addGroup(key: number, classHash: number, holderNames: number, firstId: number): number {
    const { counts, references, mostReferences, storage, mostStorage } = this;
    for (const column of [counts, references, mostReferences, storage, mostStorage]) column.push(0);
    this.oldest.push(0);
    this.classes.push(classHash);
    this.holderNames.push(holderNames);
    this.firstIds.push(firstId);
    return this.keys.push(key) - 1;
  }
}

/** The class hashes of whole strings and of slices, which get separate rows in a report. */
export const STRING_CLASS = 1;
export const SLICE_CLASS = 3;
