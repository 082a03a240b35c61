/** What a sandboxed def can reach. Every server is the test's own, on this machine. */
import assert from "node:assert/strict";
import { olderKernel, sandboxTest, scratch, serve, VERSION } from "./support.ts";

const REACH = `def reach : python {
  import socket, sys
  first, second, udp = map(int, sys.argv[1:])
  local = lambda port: ("127.0.0.1", port)
  acts = dict(
    first=lambda: socket.create_connection(local(first)),
    second=lambda: socket.create_connection(local(second)),
    fast=lambda: socket.socket().sendto(b"x", socket.MSG_FASTOPEN, local(second)),
    udp=lambda: socket.socket(type=socket.SOCK_DGRAM).sendto(b"x", local(udp)),
    unix=lambda: socket.socket(socket.AF_UNIX).connect("socket"),
    pair=socket.socketpair)
  def works(act):
      try: act(); return True
      except PermissionError: return False
  print(*[name for name in acts if works(acts[name])])
}`;

for (const version of new Set([4, VERSION])) {
  sandboxTest(`connections follow the flags, under version ${version} of Landlock`, async () => {
    await using first = serve();
    await using second = serve();
    const udp = (await import("node:dgram")).createSocket("udp4");
    await new Promise<void>((resolve) => udp.bind(0, "127.0.0.1", resolve));
    using project = scratch(`${REACH}
def main { none $@; port $@; nested $@; all $@ }
def none : sandbox { reach $@ }
def port : sandbox --allow-net=:$1 { reach $@; curl -sS --noproxy '*' http://localhost:$1 }
def nested : sandbox --allow-net=:$1 { all $@ }
def all : sandbox --allow-net { reach $@ }`);
    using _unix = Deno.listen({ transport: "unix", path: project.path("socket") });
    await project.expect([
      "main",
      ...[first.addr, second.addr, udp.address()].map(({ port }) => String(port)),
    ], {
      flags: olderKernel(project, version),
      stdout: "pair\nfirst pair\nserved\nfirst pair\nfirst second fast udp unix pair\n",
    }).finally(() => new Promise<void>((resolve) => udp.close(resolve)));
  }, 4);
}

sandboxTest("Node, TypeScript and curl get no connection without a flag", async () => {
  await using server = serve();
  const url = `http://127.0.0.1:${server.addr.port}`;
  const fetching = `fetch("${url}").then(() => console.log("yes"), () => console.log("no"))`;
  using project = scratch(`def main { closed; open }
def closed : sandbox { each }
def open : sandbox --allow-net { each }
def each { node -e '${fetching}'; typed; curl -s --noproxy '*' ${url} || echo no }
def typed : ts -A { await ${fetching} }`);
  await project.expect([], { env: { NO_PROXY: "127.0.0.1" }, stdout: "no\nno\nno\nyes\nyes\nserved\n" });
});

sandboxTest("a service may listen on its ports, and on no other", async () => {
  const [port, other] = [0, 0].map(() => Deno.listen({ hostname: "127.0.0.1", port: 0 }))
    .map((free) => (free.close(), free.addr.port));
  using project = scratch(`def web : service Serving : sandbox --allow-read=in --allow-net=:${port} {
  python3 -u -m http.server --bind 127.0.0.1 --directory in $1
}
def good : needs (web ${port}) { curl -sS --noproxy '*' http://127.0.0.1:${port}/a > got }
def bad : needs (web ${other}) {}`);
  await project.expect(["good"], { stderr: /^/, after: { got: "inside\n" } });
  const { stderr, status } = await project.run(["bad"]);
  assert.match(stderr, /PermissionError/);
  assert.equal(status, 1);
}, 4);
