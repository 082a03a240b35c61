/** The places that `-j` allows: a task holds one while its body runs. */

export class Slots {
  readonly #holders = new Set<object>();
  readonly #waiting = new Map<object, PromiseWithResolvers<void>>();

  constructor(readonly size: number) {}

  /** Resolves when `task` has a slot. They are given in the order of asking. */
  take(task: object): Promise<void> {
    if (this.#holders.has(task) || this.#holders.size < this.size) {
      this.#holders.add(task);
      return Promise.resolve();
    }
    if (!this.#waiting.has(task)) this.#waiting.set(task, Promise.withResolvers());
    return this.#waiting.get(task)!.promise;
  }

  /** Frees the slot of `task`, or if it is waiting for one, lets it go on without. */
  release(task: object): void {
    this.#wake(task);
    if (!this.#holders.delete(task)) return;
    const [next] = this.#waiting.keys();
    if (!next) return;
    this.#holders.add(next);
    this.#wake(next);
  }

  #wake(task: object): void {
    this.#waiting.get(task)?.resolve();
    this.#waiting.delete(task);
  }
}
