/** A queue in a ring, which grows as needed. An array's `shift` may move all the other items. */
export class Fifo<A> {
  /** Its length is a power of two. */
  #ring: Array<A | undefined> = [undefined, undefined]
  #head = 0
  #size = 0

  get size(): number {
    return this.#size
  }

  /** The item that is `index` places behind the oldest. There must be one. */
  at(index: number): A {
    return this.#ring[(this.#head + index) & (this.#ring.length - 1)]!
  }

  includes(item: A): boolean {
    for (let index = 0; index < this.#size; index++) if (this.at(index) === item) return true
    return false
  }

  push(item: A): void {
    if (this.#size === this.#ring.length) this.#grow()
    this.#ring[(this.#head + this.#size++) & (this.#ring.length - 1)] = item
  }

  /** Removes the oldest item. There must be one. */
  take(): A {
    const item = this.at(0)
    this.#ring[this.#head] = undefined
    this.#head = (this.#head + 1) & (this.#ring.length - 1)
    this.#size -= 1
    return item
  }

  #grow(): void {
    const size = this.#size
    this.#ring = Array.from({ length: 2 * size }, (_, index) => (index < size ? this.at(index) : undefined))
    this.#head = 0
  }
}
