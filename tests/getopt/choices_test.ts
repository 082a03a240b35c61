/** Parameters and options that take only some words. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";

const Unlinerfile = `
  def deploy(<stage>=staging|prod, (<parts>=db|web...), (region|r=eu-1|us.2 eu-1), size=s|m|l@) {
    echo $stage $region $parts $size
  }
  def loose((region=eu|us eu)) : pass-through { echo $region $@ }
  def early { echo started; deploy prdo }
  def late { deploy $(echo prdo) || echo refused }`;

Deno.test("only a choice is taken", async () => {
  using project = new Project({ Unlinerfile });
  const refuses = (words: string, stderr: RegExp) =>
    project.expect(words.split(" "), { status: 2, stdout: "", stderr });
  await project.expect("deploy prod web db -rus.2 --size l --size=s".split(" "), {
    stdout: "prod us.2 web db l s\n",
  });
  await refuses("deploy", /`<stage>` is missing: expected `staging` or `prod`/);
  await refuses("deploy prod web Db", /`<parts>` expects `db` or `web`, not `Db`/);
  await refuses("deploy prod --size xl", /`--size` expects `s`, `m` or `l`, not `xl`/);
  await refuses("loose --region=eu|us", /expects `eu` or `us`/);
  await refuses("early", /Unlinerfile:5:.*not `prdo`/);
  await project.expect(["late"], { stdout: "refused\n", stderr: /not `prdo`/ });
});

Deno.test("help, the list and completion show the choices", async () => {
  using project = new Project({ Unlinerfile });
  await project.expect(["deploy", "--help"], {
    stdout: [/<stage> +\(staging or prod\)/, /--region eu-1\|us\.2/],
  });
  const listed = JSON.parse((await project.expect(["--list", "--json"])).stdout);
  assert.deepEqual((listed.tasks ?? listed)[0].parameters[0].choices, ["staging", "prod"]);
  const offers = (words: string, stdout: string) =>
    project.expect(["--complete", ...words.split(" ")], { stdout });
  await offers("deploy -r us.2 ", "staging\t\nprod\t\n");
  await offers("deploy prod db w", "web\t\n");
  await offers("deploy --region u", "us.2\t\n");
  await offers("deploy --size=m", "--size=m\t\n");
});

for (
  const [spec, stderr] of [
    ["(a=x|y z)", /must be `x` or `y`, not `z`/],
    ["a=x|", /expected a choice after/],
    ["<a>=x|x", /given twice/],
    ["limit=i|n", /every name before the type/],
    ["a=x|y%", /bad option spec/],
  ] as const
) test(`choices: ${spec} is refused`, { file: `def main(${spec}) {}`, status: 2, stderr });
