/**
 * Reads an input by turns with `readLine` and with processes, and prints what each got. Its arguments are the
 * kind of input, a file that holds the data, and the steps.
 */
import { Launcher } from "../../src/process/launcher.ts";
import { ProcessGroup } from "../../src/process/process_group.ts";
import { readLine } from "../../src/process/input/read_line.ts";
import { type Endpoint, isDescriptor, print } from "../../src/system/streams.ts";

const [kind, path, ...steps] = Deno.args;
const group = new ProcessGroup();
const launcher = new Launcher({ alone: true });
const start = (script: string, ends: (Endpoint | "pipe")[]) =>
  launcher.spawn({ argv: ["sh", "-c", script, path], cwd: Deno.cwd(), env: {}, streams: ends, group });

async function open(): Promise<Endpoint> {
  if (kind === "stdin") return 0;
  if (kind === "file") return await launcher.open(path, "read");
  // The rest of a slow input comes only once the runner has shown that it still runs its timers.
  const script = kind === "slow"
    ? 'head -n 2 "$0"; until test -e go; do sleep 0.02; done; echo late'
    : 'cat "$0"';
  if (kind !== "free") return (await start(script, ["null", "pipe", 2])).stdout!;
  const { reader, writer } = await launcher.pipe();
  await start(script, ["null", writer, 2]);
  writer.close();
  return reader;
}

const input = await open();
for (const step of steps) {
  if (step === "line" || step === "ahead") {
    print(1, await readLine(input, { readAhead: step === "ahead" }) ?? "(end)\n");
  } else if (step === "timer") setTimeout(() => Deno.writeTextFileSync("go", ""), 200);
  else if (step.startsWith("count")) {
    let lines = 0;
    while (await readLine(input, { readAhead: step === "count-ahead" })) lines++;
    print(1, `${lines}\n`);
  } else await (await start(step, [input, 1, 2])).status;
}
if (isDescriptor(input)) input.close();
launcher.close();
