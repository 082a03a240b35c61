/** Uses every export of both entry points, types included. */
import {
  list,
  parse,
  type Plan,
  plan,
  run,
  type RunOptions,
  type Task,
  type TaskOption,
  type TaskParameter,
  type Unlinerfile,
} from "@x/unliner";
import { type Filter, from, pgrep, pmap, psink, type Sink, type Source } from "@x/unliner/pipeline";

function show(...values: unknown[]): void {
  console.log(JSON.stringify(values));
}

const file: Unlinerfile = await parse(await Deno.readFile("Unlinerfile"));
show(file.path);

const task: Task = list(file).find(({ name }) => name === "greet")!;
show(task.name, task.doc, task.language, task.needs, task.file, task.line);
const option: TaskOption = task.options[0];
show(option.name, option.aliases, option.spec, option.type, option.collection, option.default, option.help);

const planned: Plan = await plan(file, "tally", ["a b"]);
show(planned.cwd, planned.lines, (await plan(file, "all")).lines);

const options: RunOptions = { jobs: 2, force: true, yes: true, signal: new AbortController().signal };
show(await run(file, "deploy", ["--host", "there"], options));
show(await run(file, "nothing", [], { signal: AbortSignal.abort() }));
show(await run(await parse("def where { pwd }", "sub/tasks"), "where"));
await parse("def a : pearl {}", "tasks").catch((error: Error) => show(error.message.split(" ")[0]));

const numbers: Source<number> = from("1\r\n2\n3").pipe(pmap(Number));
const odd: Filter<number, number> = pgrep((n: number) => n % 2 === 1);
const shown: Sink<number> = psink((n: number) => show(n));
await numbers.pipe(odd).pipe(shown);
await from([4, 5]).pipe(odd.pipe(pmap((n) => Promise.resolve(n * 2))).pipe(shown));

const words = pmap(function* (line) {
  yield* line.split(" ");
});
const printed: Sink<string> = words.pipe(pmap((word) => ({ word }))).pipe(Deno.stdout.writable);
await from(new Blob(["a b\n"]).stream()).pipe(printed);
await from(new TextEncoder().encode("c\r\nd\n"), { keepEnds: true }).pipe(Deno.stdout.writable);

const texts = pgrep((value: unknown) => typeof value === "string");
await from(["e", 6]).pipe(texts).pipe(psink((text) => show(text.toUpperCase())));

const parameters: readonly TaskParameter[] = list(file).find(({ name }) => name === "deploy:to")!.parameters;
show(parameters.map(({ name }) => name));
await from([1, 2, 3])
  .pipe(pgrep((n: number) => Promise.resolve(n > 1), { concurrency: 2 }))
  .pipe(pmap((n: number) => Promise.resolve(n * 2), { concurrency: 2 }))
  .pipe(shown);
