/** Landlock, by which Linux holds a thread and all that it starts to some paths and ports. See landlock(7). */
import { checked, cString, libc, O_CLOEXEC } from "../system/libc.ts";
import type { RestrictedThread } from "../process/linux/thread.ts";

const [CREATE_RULESET, ADD_RULE, RESTRICT_SELF] = [444n, 445n, 446n];
const [ASK_VERSION, RULE_FOR_PATH, RULE_FOR_PORT] = [1n, 1n, 2n];
const O_PATH = 0x200000;

/** The first version of the kernel's interface that can guard each. */
export const SINCE = { moving: 2, truncating: 3, tcp: 4, udp: 10 } as const;

const [EXECUTE, WRITE_FILE, READ_FILE, READ_FOLDER] = [1n, 2n, 4n, 8n];
/** Removing and making each kind of entry. */
const CHANGE_FOLDER = 0x1ff0n;
const [MOVE, TRUNCATE] = [1n << 13n, 1n << 14n];
const READ = EXECUTE | READ_FILE | READ_FOLDER;
/** A rule for a file may have no others. */
const FOR_FILES = EXECUTE | WRITE_FILE | READ_FILE | TRUNCATE;
const [BIND_TCP, CONNECT_TCP, BIND_UDP, SEND_UDP] = [1n, 2n, 4n, 8n];
const DNS_PORT = 53;

/** The version of the kernel's interface; 0 if it has no Landlock, or that is switched off. */
export function landlockVersion(): number {
  return Math.max(0, libc()!.landlockCreateRuleset(CREATE_RULESET, null, 0n, ASK_VERSION));
}

/** What is allowed. Every other use of a file is denied, and with `ports` every other port too. */
export class Ruleset implements Disposable {
  readonly #fd: number;
  /** All the rights to files that this kernel can deny. */
  readonly #guarded: bigint;

  constructor(version: number, ports: readonly number[] | undefined) {
    const since = (first: number, rights: bigint): bigint => version >= first ? rights : 0n;
    this.#guarded = READ | WRITE_FILE | CHANGE_FOLDER | since(SINCE.moving, MOVE) |
      since(SINCE.truncating, TRUNCATE);
    const network = ports ? BIND_TCP | CONNECT_TCP | since(SINCE.udp, BIND_UDP | SEND_UDP) : 0n;
    const guarded = BigUint64Array.of(this.#guarded, network);
    this.#fd = checked(libc()!.landlockCreateRuleset(CREATE_RULESET, guarded, 16n, 0n));
    if (!ports) return;
    for (const port of ports) checked(this.#add(RULE_FOR_PORT, BIND_TCP | CONNECT_TCP, port));
    checked(this.#add(RULE_FOR_PORT, network & (CONNECT_TCP | SEND_UDP), DNS_PORT));
    // A question to a name server is sent from any free port, which goes by the number 0.
    if (network & BIND_UDP) checked(this.#add(RULE_FOR_PORT, BIND_UDP, 0));
  }

  /** Allows a file, or a folder with all below it. A link stands for its target. */
  allow(path: string, writes: boolean): void {
    const fd = libc()!.open(cString(path), O_PATH | O_CLOEXEC, 0);
    // What the runner cannot reach needs no rule, and nor does a pipe, for which the kernel takes none.
    if (fd < 0) return;
    const rights = writes ? this.#guarded : READ;
    if (this.#add(RULE_FOR_PATH, rights, fd) < 0) this.#add(RULE_FOR_PATH, rights & FOR_FILES, fd);
    libc()!.close(fd);
  }

  #add(kind: bigint, rights: bigint, subject: number): number {
    const rule = BigUint64Array.of(rights, BigInt(subject));
    return libc()!.landlockAddRule(ADD_RULE, BigInt(this.#fd), kind, rule, 0n);
  }

  /** A thread that is bound by several has only what all of them allow. */
  async bind(thread: RestrictedThread): Promise<void> {
    await thread.call("syscall", [RESTRICT_SELF, this.#fd, 0]);
  }

  [Symbol.dispose](): void {
    libc()!.close(this.#fd);
  }
}
