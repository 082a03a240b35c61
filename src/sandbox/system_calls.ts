/** What Landlock leaves open, closed by other means: most of the network, the terminal's input, and root's powers. */
import { checked, EACCES, ENOSYS, libc } from "../system/libc.ts";
import { ALLOW, failWith, perArch, type Rule } from "../process/linux/seccomp.ts";
import type { RestrictedThread } from "../process/linux/thread.ts";
import { SINCE } from "./landlock.ts";

/** No port at all, some TCP ports, or anything. */
export type Network = "none" | "ports" | "all";

const CALL = {
  capget: perArch(125, 90),
  capset: perArch(126, 91),
  ioctl: perArch(16, 29),
  io_uring_setup: 425,
  // ARM64 has only `openat`.
  open: perArch(2, -1),
  openat: perArch(257, 56),
  openat2: 437,
  sendmmsg: perArch(307, 269),
  sendmsg: perArch(46, 211),
  sendto: perArch(44, 206),
  socket: perArch(41, 198),
  socketpair: perArch(53, 199),
  truncate: perArch(76, 45),
};

const [AF_INET, AF_INET6, AF_NETLINK, NETLINK_ROUTE] = [2, 10, 16, 0];
const [SOCK_STREAM, SOCK_DGRAM, SOCK_SEQPACKET, SOCK_TYPE_MASK] = [1, 2, 5, 0xf];
const [IPPROTO_TCP, IPPROTO_UDP, MSG_FASTOPEN] = [6, 17, 0x20000000];
const [TIOCSTI, TIOCLINUX, O_TRUNC, O_ACCMODE] = [0x5412, 0x541c, 0x200, 3];
const PR_SET_DUMPABLE = 4;
/** Those by which root may use any user's files, ids, processes and ports: the first eight, and the eleventh. */
const KEPT_CAPABILITIES = 0x4ff;
const CAPABILITIES_VERSION = 0x20080522;

const deny = (call: number, ...when: NonNullable<Rule["when"]>): Rule => ({
  call,
  when,
  action: failWith(EACCES),
});
const allow = (call: number, ...when: NonNullable<Rule["when"]>): Rule => ({ call, when, action: ALLOW });
/** Programs fall back on an older call. */
const lack = (call: number): Rule => ({ call, action: failWith(ENOSYS) });

/** `version` is Landlock's. */
export async function filterCalls(
  thread: RestrictedThread,
  network: Network,
  version: number,
): Promise<void> {
  await thread.filter([
    // It does the work of other calls where no filter sees it.
    lack(CALL.io_uring_setup),
    // These type into the terminal, where the user's shell would read it.
    deny(CALL.ioctl, [1, TIOCSTI]),
    deny(CALL.ioctl, [1, TIOCLINUX]),
    ...version < SINCE.truncating ? truncationRules() : [],
    ...network === "all" ? [] : socketRules(network, version),
  ], failWith(ENOSYS));
}

/** An older Landlock guards only the ways to empty a file that begin with opening it for writing. */
function truncationRules(): Rule[] {
  const withoutWriting = [O_TRUNC, O_TRUNC | O_ACCMODE].flatMap((flags) => [
    deny(CALL.open, [1, flags, O_TRUNC | O_ACCMODE]),
    deny(CALL.openat, [2, flags, O_TRUNC | O_ACCMODE]),
  ]);
  return [deny(CALL.truncate), lack(CALL.openat2), ...withoutWriting];
}

/** Only those sockets can be made whose ports Landlock guards, and those that reach nobody else. */
function socketRules(network: Network, version: number): Rule[] {
  const internet = (type: number, protocol: number): Rule[] =>
    [AF_INET, AF_INET6].flatMap((family) =>
      [0, protocol].map((named) => allow(CALL.socket, [0, family], [1, type, SOCK_TYPE_MASK], [2, named]))
    );
  const fastOpen = [MSG_FASTOPEN, MSG_FASTOPEN] as const;
  return [
    ...network === "ports" ? internet(SOCK_STREAM, IPPROTO_TCP) : [],
    ...network === "ports" && version >= SINCE.udp ? internet(SOCK_DGRAM, IPPROTO_UDP) : [],
    // It lists the machine's own addresses.
    allow(CALL.socket, [0, AF_NETLINK], [2, NETLINK_ROUTE]),
    deny(CALL.socket),
    // A pair for datagrams could send to any named socket.
    ...[SOCK_STREAM, SOCK_SEQPACKET].map((type) => allow(CALL.socketpair, [1, type, SOCK_TYPE_MASK])),
    deny(CALL.socketpair),
    // That flag connects without `connect`.
    deny(CALL.sendto, [3, ...fastOpen]),
    deny(CALL.sendmsg, [2, ...fastOpen]),
    deny(CALL.sendmmsg, [3, ...fastOpen]),
  ];
}

/**
 * The thread is in the sandbox and shares the runner's memory, so a program could debug it, and read the variables
 * that were withheld. Now only root's powers allow that, and the thread gives up those that reach past files.
 */
export async function shieldRunner(thread: RestrictedThread): Promise<void> {
  checked(libc()!.prctl(PR_SET_DUMPABLE, 0n, 0n, 0n, 0n));
  const header = Uint32Array.of(CAPABILITIES_VERSION, 0);
  // The effective, permitted and inheritable sets: their low words, and then their high ones.
  const sets = new Uint32Array(6);
  await thread.call("syscall", [CALL.capget, header, sets]);
  const kept = sets.map((word, index) => index < 3 ? word & KEPT_CAPABILITIES : 0);
  await thread.call("syscall", [CALL.capset, header, kept]);
}
