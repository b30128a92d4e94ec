// The steps of the specification, in its order: an operand's methods may change either set.
// A size may count the dead, so it picks the side to walk, but gives an answer only where too high
// a count could not change it.
import { Members } from "./members.ts";
import type { Operand } from "./set_like.ts";

function copyOf<T extends WeakKey>(members: Members<T>): Members<T> {
  const copy = new Members<T>();
  for (const value of members.values()) copy.add(value);
  return copy;
}

function hasMoreThan(members: Members<WeakKey>, limit: number): boolean {
  if (members.size <= limit) return false;
  let count = 0;
  for (const _ of members.values()) {
    count++;
    if (count > limit) return true;
  }
  return false;
}

/** Walks the smaller side, and yields what the other side has too. */
function* shared<T extends WeakKey>(members: Members<T>, other: Operand<unknown>): Iterable<T> {
  const walksOwn = members.size <= other.size;
  const asked = walksOwn ? other : members;
  for (const value of walksOwn ? members.values() : other.keys()) {
    if (asked.has(value)) yield value as T;
  }
}

export function union<T extends WeakKey>(members: Members<T>, other: Operand<T>): Members<T> {
  const keys = other.keys();
  const result = copyOf(members);
  for (const value of keys) result.add(value);
  return result;
}

export function intersection<T extends WeakKey>(
  members: Members<T>,
  other: Operand<unknown>,
): Members<T> {
  const result = new Members<T>();
  for (const value of shared(members, other)) result.add(value);
  return result;
}

export function difference<T extends WeakKey>(
  members: Members<T>,
  other: Operand<unknown>,
): Members<T> {
  const result = copyOf(members);
  for (const value of shared(result, other)) result.delete(value);
  return result;
}

export function symmetricDifference<T extends WeakKey>(
  members: Members<T>,
  other: Operand<T>,
): Members<T> {
  const keys = other.keys();
  const result = copyOf(members);
  for (const value of keys) {
    if (members.has(value)) result.delete(value);
    else result.add(value);
  }
  return result;
}

export function isSubset(members: Members<WeakKey>, other: Operand<unknown>): boolean {
  if (hasMoreThan(members, other.size)) return false;
  for (const value of members.values()) if (!other.has(value)) return false;
  return true;
}

export function isSuperset(members: Members<WeakKey>, other: Operand<unknown>): boolean {
  if (members.size < other.size && !other.lags) return false;
  for (const value of other.keys()) if (!members.has(value)) return false;
  return true;
}

export function isDisjoint(members: Members<WeakKey>, other: Operand<unknown>): boolean {
  for (const _ of shared(members, other)) return false;
  return true;
}
