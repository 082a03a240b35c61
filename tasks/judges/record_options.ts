/** Records what Perl's Getopt::Long makes of the seeded command lines, in tests/records/options.jsonl. */
import { digestOf, recordedCases } from "./options_cases.ts";

const cases = recordedCases();
const perl = new Deno.Command("perl", {
  args: [`${import.meta.dirname}/options.pl`],
  stdin: "piped",
  stdout: "piped",
})
  .spawn();
const [{ success, stdout }] = await Promise.all([
  perl.output(),
  new Blob([JSON.stringify(cases)]).stream().pipeTo(perl.stdin),
]);
if (!success) Deno.exit(1);

const [version, ...answers] = new TextDecoder().decode(stdout).trimEnd().split("\n");
const header = JSON.stringify({ judge: `Getopt::Long ${version}`, cases: await digestOf(cases) });
await Deno.writeTextFile(
  new URL("../../tests/records/options.jsonl", import.meta.url),
  [header, ...answers, ""].join("\n"),
);
console.log(`recorded ${answers.length} command lines from Getopt::Long ${version}`);
