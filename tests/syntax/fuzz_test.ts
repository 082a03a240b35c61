/** A quick part of the fuzzing of files and Shell. The other parsers have theirs beside their own tests. */
import { fuzzFiles, fuzzShell } from "../support/fuzz_programs.ts";

Deno.test("generated files give a plan or a located error", () => fuzzFiles(1, 2000));
Deno.test("generated Shell gives a plan or a located error", () => fuzzShell(1, 2000));
