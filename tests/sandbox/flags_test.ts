/** The flags of `: sandbox` are checked on every system. */
import { Project } from "../support/project.ts";

Deno.test("what cannot be enforced is an error, before anything runs", async () => {
  const cases = {
    "--allow-net=example.com:443": /ports but not hosts[^]*--allow-net=:443/,
    "--allow-net=8080": /ports but not hosts[^]*--allow-net=:8080/,
    "--allow-net=:70000": /`:70000` is not a port/,
    "--deny-read=x": /cannot enforce `--deny-read`/,
    "--allow-run=git": /cannot enforce `--allow-run`/,
    "--allow-raed": /did you mean `--allow-read`/,
    "--allow-read=": /has an empty place/,
    "--allow-write=a,,b": /has an empty place/,
    "--allow-read=*.txt": /takes no wildcard/,
    "--allow-env=A=b": /not the name of a variable/,
    "$FLAG": /must be written out/,
  };
  using project = new Project({
    Unlinerfile: Object.keys(cases).map((flag, index) =>
      `def t${index} : sandbox ${flag} { true }\n`
    ).join("") +
      "def main { touch ran; if false; then t0; fi }",
  });
  await project.expect(["--check"], { status: 2, stderr: Object.values(cases) });
  await project.expect(["--no-sandbox"], {
    status: 2,
    stderr: /^Unlinerfile:1:18: error/,
    after: { ran: null },
  });
});
