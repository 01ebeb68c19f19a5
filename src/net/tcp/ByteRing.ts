/** A stretch of a byte stream, addressed by position. It grows as needed; its owner sets the bound. */
import * as Octets from "../../base/wire/Octets.ts"
import type { Position } from "./Sequence.ts"

const MIN_CAPACITY_BYTES = 2048

export class ByteRing {
  /** Its length is a power of two, so the low bits of a position's distance from `#origin` are its index. */
  #bytes = Octets.empty
  #origin: Position
  /** Nothing is kept from here on. */
  #end: Position
  /** The first position that is kept. Moving it on frees what lies before. */
  start: Position

  constructor(start: Position) {
    this.start = this.#origin = this.#end = start
  }

  write(at: Position, data: Uint8Array): void {
    // An empty ring begins at its front again, which is still in the processor's cache.
    if (this.start >= this.#end) this.#origin = this.start
    const end = at + data.length
    if (end - this.start > this.#bytes.length) this.#grow(end - this.start)
    this.#end = Math.max(this.#end, end)
    const index = this.#indexOf(at)
    const room = this.#bytes.length - index
    if (data.length <= room) return this.#bytes.set(data, index)
    this.#bytes.set(data.subarray(0, room), index)
    this.#bytes.set(data.subarray(room))
  }

  /** Valid only until the next write. */
  view(at: Position, length: number): Uint8Array {
    const index = this.#indexOf(at)
    return index + length <= this.#bytes.length
      ? this.#bytes.subarray(index, index + length)
      : this.copy(at, length)
  }

  copy(at: Position, length: number): Uint8Array {
    const index = this.#indexOf(at)
    const head = this.#bytes.subarray(index, index + length)
    const copy = Octets.allocate(length)
    copy.set(head)
    if (head.length < length) copy.set(this.#bytes.subarray(0, length - head.length), head.length)
    return copy
  }

  /** Frees the memory, and with it all that is kept. */
  clear(): void {
    this.#bytes = Octets.empty
  }

  #indexOf(at: Position): number {
    return (at - this.#origin) & (this.#bytes.length - 1)
  }

  #grow(needed: number): void {
    const kept = this.view(this.start, this.#bytes.length)
    this.#bytes = new Uint8Array(2 ** Math.ceil(Math.log2(Math.max(needed, MIN_CAPACITY_BYTES))))
    this.#bytes.set(kept)
    this.#origin = this.start
  }
}
