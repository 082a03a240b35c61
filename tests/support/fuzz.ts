/** Every fuzzer. As a program: `fuzz.ts SEED COUNT` gives each of them COUNT inputs. */
import { fuzzCache } from "./fuzz_cache.ts";
import { fuzzDotenv } from "./fuzz_dotenv.ts";
import { fuzzAwk, fuzzPatterns } from "./fuzz_engine.ts";
import { fuzzOptions } from "./fuzz_options.ts";
import { fuzzFiles, fuzzShell } from "./fuzz_programs.ts";
import { fuzzTemplates } from "./fuzz_template.ts";

if (import.meta.main) {
  const [seed, count] = Deno.args.map(Number);
  for (
    const fuzz of [
      fuzzFiles,
      fuzzShell,
      fuzzTemplates,
      fuzzOptions,
      fuzzDotenv,
      fuzzPatterns,
      fuzzAwk,
      fuzzCache,
    ]
  ) {
    const start = performance.now();
    await fuzz(seed, count);
    console.log(`${fuzz.name}: ${count} inputs in ${((performance.now() - start) / 1000).toFixed(0)} s`);
  }
}
