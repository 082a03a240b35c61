import assert from "node:assert/strict";
import { BINARY } from "../../src/engine/scan/binary.ts";
import { compileKernel } from "../../tasks/kernel/build.ts";

Deno.test("the kernel's binary is what its source compiles to", async () => {
  const isCurrent = (await compileKernel()).toBase64() === BINARY.replaceAll("\n", "");
  assert.ok(isCurrent, "run `deno task unliner kernel`");
});
