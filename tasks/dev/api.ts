/** Serves the built notes: `/notes` lists their names, and `/notes/NAME` gives one. */

async function answer(request: Request): Promise<Response> {
  const [, collection, name] = new URL(request.url).pathname.split("/");
  const notes: Record<string, string> = JSON.parse(await Deno.readTextFile("out/notes.json"));
  if (collection === "notes" && !name) return Response.json(Object.keys(notes));
  if (collection === "notes" && Object.hasOwn(notes, name)) return Response.json({ name, text: notes[name] });
  return Response.json({ error: "not found" }, { status: 404 });
}

Deno.serve({
  hostname: "127.0.0.1",
  port: Number(Deno.env.get("PORT")),
  onListen: ({ hostname, port }) => console.log(`listening on http://${hostname}:${port}/notes`),
}, async (request) => {
  const response = await answer(request);
  console.log(`${request.method} ${new URL(request.url).pathname} ${response.status}`);
  return response;
});
