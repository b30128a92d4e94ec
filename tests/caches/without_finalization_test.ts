// Runs the tests of memory again where only sweeps can reclaim anything.
import "../support/remove_finalization.ts";
import "./memo_memory_test.ts";
