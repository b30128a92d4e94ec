// Stands in for the part of @std/testing/types that the tests use, where JSR is out of reach.

type IsAny<T> = 0 extends 1 & T ? true : false;

export type IsExact<T, U> = [T, U, IsAny<T>] extends [U, T, IsAny<U>] ? true : false;

export function assertType<T extends boolean>(_expectTrue: T): void {}
