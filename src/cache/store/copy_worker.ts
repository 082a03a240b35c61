/** A thread that helps `copyAll`. It answers with its failure, or with `null`. */
import { takeShare, type Work } from "./copy.ts";
import { BadEntry } from "./entry.ts";

const scope = self as unknown as Worker;

scope.onmessage = async ({ data }: MessageEvent<Work>) =>
  scope.postMessage(
    await takeShare(data).then(
      () => null,
      (error) => ({ message: error.message, isBadEntry: error instanceof BadEntry }),
    ),
  );
