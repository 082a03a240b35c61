/**
 * unliner, a task runner for Deno. Run this module and it is the command; import it and it starts nothing.
 *
 * @example
 * ```ts
 * import { parse, run } from "@x/unliner";
 *
 * const file = await parse("def greet((name=s world)) { echo hello $name }");
 * const status = await run(file, "greet", ["--name", "Deno"]);
 * console.log(status); // 0
 * ```
 *
 * @module
 */
import { main } from "./src/cli/main.ts";
import type {} from "./src/lazy_modules.ts";

export { list, parse, type Plan, plan, run, type RunOptions, type Unlinerfile } from "./src/api.ts";
export type { Task, TaskOption, TaskParameter } from "./src/analysis/summary.ts";

if (import.meta.main) Deno.exit(await main(Deno.args));
