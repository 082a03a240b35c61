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

/** An Apache-style log of up to 20,000 clients, of which the first few are far the busiest. Its pages lie under `root`. */
export function accessLog(count: number, seed: number, root = ""): Generator<Uint8Array> {
  const random = seeded(seed);
  const two = (number: number): string => String(Math.floor(number)).padStart(2, "0");
  return lines(count, (index) => {
    const client = address(Math.floor(20_001 ** (random(1e6) / 1e6) ** 2) - 1);
    const time = `01/Mar/2026:${two(index / 3600 % 24)}:${two(index / 60 % 60)}:${two(index % 60)} +0000`;
    const request = `${random(5) === 0 ? "POST" : "GET"} ${root}${PAGES[random(PAGES.length)]} HTTP/1.1`;
    return `${client} - - [${time}] "${request}" ${STATUSES[random(STATUSES.length)]} ${200 + random(9000)}`;
  });
}

/** Draws from `count` values, the one of rank N about 1/N as often as the first. */
function skewed(random: Random, count: number, value: (rank: number) => string): () => string {
  const values = Array.from({ length: count }, (_, rank) => value(rank));
  let total = 0;
  const bounds = values.map((_, rank) => total += 1 / (rank + 1));
  return () => {
    const drawn = random(2 ** 30) / 2 ** 30 * total;
    let rank = Math.min(count - 1, Math.max(0, Math.floor(Math.exp(drawn - 0.5773)) - 2));
    while (rank < count - 1 && bounds[rank] < drawn) rank++;
    return values[rank];
  };
}

/**
 * Three days of a log in the combined format: lines of about 170 bytes, from 40,000 clients for 8,000 pages. One
 * request in twenty is for /report.cgi, and a few are not ASCII.
 */
export function combinedLog(count: number): Generator<Uint8Array> {
  const random = seeded(11);
  const two = (number: number): string => String(Math.floor(number)).padStart(2, "0");
  const kinds = [
    "/api/v1/items/#",
    "/static/#.js",
    "/img/#.png",
    "/blog/#.html",
    "/search?q=#",
    "/old/#.php",
  ];
  const client = skewed(random, 40_000, () => [0, 0, 0, 0].map(() => 1 + random(254)).join("."));
  const page = skewed(
    random,
    8000,
    (rank) =>
      ["/", "/report.cgi", "/login", "/café"][rank] ?? kinds[random(kinds.length)].replace("#", String(rank)),
  );
  const referrer = skewed(
    random,
    900,
    (rank) => rank === 0 ? "-" : `https://site${rank}.example/page/${rank % 17}`,
  );
  const agent = skewed(
    random,
    300,
    (rank) =>
      rank % 5 === 4
        ? `Mozilla/5.0 (compatible; Crawl${rank}Bot/2.1)`
        : `Mozilla/5.0 (X11; Linux x86_64) Gecko/20100101 Firefox/${rank + 1}.0`,
  );
  const weighted = (shares: Record<string, number>): () => string => {
    const values = Object.entries(shares).flatMap(([value, share]) => Array<string>(share).fill(value));
    return () => values[random(values.length)];
  };
  const method = weighted({ GET: 85, POST: 12, HEAD: 3 });
  const status = weighted({ 200: 78, 304: 9, 301: 4, 404: 7, 500: 1, 502: 1 });
  return lines(count, (index) => {
    const second = index * 3 * 86_400 / count;
    const time = `${two(10 + second / 86_400)}/Oct/2025:${two(second / 3600 % 24)}:${two(second / 60 % 60)}:${
      two(second % 60)
    }`;
    return `${client()} - - [${time} +0000] "${method()} ${page()} HTTP/1.1" ${status()} ${
      random(90_000)
    } "${referrer()}" "${agent()}"`;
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
