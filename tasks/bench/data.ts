/** Seeded data for the benchmark and the access-log example. Each gives its lines in chunks of bytes. */

type Random = (below: number) => number;

export function seeded(seed: number): Random {
  let state = seed >>> 0;
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor(state / 2 ** 32 * below);
  };
}

function* lines(count: number, line: (index: number) => string): Generator<Uint8Array> {
  const encoder = new TextEncoder();
  for (let index = 0; index < count;) {
    let text = "";
    for (const end = Math.min(count, index + 10_000); index < end; index++) text += `${line(index)}\n`;
    yield encoder.encode(text);
  }
}

function address(client: number): string {
  return client === 0 ? "127.0.0.1" : `10.${client * 7 % 251}.${client >> 8}.${client & 255}`;
}

const PAGES = ["/", "/search?q=deno", "/search?q=pipes", "/docs/shell", "/login", "/logo.svg"];
const STATUSES = [200, 200, 200, 200, 200, 200, 304, 304, 404, 500];

/** An Apache-style log of up to 20,000 clients, of which the first few are far the busiest. */
export function accessLog(count: number, seed: number): Generator<Uint8Array> {
  const random = seeded(seed);
  const two = (number: number): string => String(Math.floor(number)).padStart(2, "0");
  return lines(count, (index) => {
    const client = address(Math.floor(20_001 ** (random(1e6) / 1e6) ** 2) - 1);
    const time = `01/Mar/2026:${two(index / 3600 % 24)}:${two(index / 60 % 60)}:${two(index % 60)} +0000`;
    const request = `${random(5) === 0 ? "POST" : "GET"} ${PAGES[random(PAGES.length)]} HTTP/1.1`;
    return `${client} - - [${time}] "${request}" ${STATUSES[random(STATUSES.length)]} ${200 + random(9000)}`;
  });
}

/** Addresses drawn evenly from `distinct` of them. */
export function repeated(count: number, distinct: number): Generator<Uint8Array> {
  const random = seeded(2);
  return lines(count, () => address(random(distinct)));
}

/** Lines that all differ, in no order. */
export function distinct(count: number): Generator<Uint8Array> {
  const random = seeded(3);
  return lines(count, (index) => `${random(1e9).toString(36)}-${index}`);
}

/** The numbers from 0 to 9, in no order. */
export function digits(count: number): Generator<Uint8Array> {
  const random = seeded(5);
  return lines(count, () => String(random(10)));
}
