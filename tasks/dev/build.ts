/** Gathers notes/*.txt into out/notes.json. With `--watch` it does so after every change. */

/** An editor's save is several events. */
const SETTLE_MS = 50;

function build(): void {
  const files = [...Deno.readDirSync("notes")].map(({ name }) => name).filter((name) =>
    name.endsWith(".txt")
  );
  const notes = files.sort().map((
    file,
  ) => [file.slice(0, -4), Deno.readTextFileSync(`notes/${file}`).trim()]);
  Deno.mkdirSync("out", { recursive: true });
  // The API must never read half a file.
  Deno.writeTextFileSync("out/notes.new", JSON.stringify(Object.fromEntries(notes)));
  Deno.renameSync("out/notes.new", "out/notes.json");
  console.log(`built ${notes.length} notes`);
}

if (Deno.args.includes("--watch")) {
  const changes = Deno.watchFs("notes");
  console.log("watching notes/");
  let timer: ReturnType<typeof setTimeout> | undefined;
  for await (const { kind } of changes) {
    if (kind === "access") continue;
    clearTimeout(timer);
    timer = setTimeout(build, SETTLE_MS);
  }
} else build();
