import assert from "node:assert/strict";
import { fuzzAwk, fuzzPatterns } from "../support/fuzz_engine.ts";

Deno.test("generated patterns compile or are refused", () => assert.ok(fuzzPatterns(1, 1500) > 300));
Deno.test("generated awk programs compile or are refused", () => assert.ok(fuzzAwk(1, 1500) > 100));
