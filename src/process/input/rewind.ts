/** Giving a command the same input a second time. */
import { type Endpoint, isDescriptor, kindOf, standardInput } from "../../system/streams.ts";
import { FIONREAD, libc, SEEK_CUR, SEEK_SET } from "../../system/libc.ts";
import { POLLIN, stateOf } from "../linux/poll.ts";

/**
 * A function that puts an input back as it is now, and says whether it could. There is none for a pipe with data.
 * Only Linux with `-A` can go back in a file, or look into the runner's own input.
 */
export function rewinderOf(input: Endpoint): (() => boolean) | undefined {
  const c = libc();
  if (input === "null" || kindOf(input) === "terminal" || (input === 0 && !c)) return () => true;
  const descriptor = isDescriptor(input) ? input : standardInput.descriptor;
  if (!c || descriptor?.handOver() === false) return undefined;
  const fd = isDescriptor(input) ? input.fd : 0;
  const position = c.lseek(fd, 0n, SEEK_CUR);
  if (position >= 0) {
    return () =>
      (descriptor ?? standardInput.descriptor)?.handOver() !== false && c.lseek(fd, position, SEEK_SET) >= 0;
  }
  const isEmpty = (): boolean => {
    const count = new Int32Array(1);
    c.ioctl(fd, FIONREAD, count);
    return count[0] === 0;
  };
  if (input !== 0 || !isEmpty()) return undefined;
  // CI and ssh give the runner a pipe through which nothing ever comes. Any change shows that this is not one.
  const state = stateOf(fd, POLLIN);
  return () => isEmpty() && stateOf(fd, POLLIN) === state;
}
