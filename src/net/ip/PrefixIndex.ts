/**
 * Gives each prefix a small number, its row, under which its owner keeps the rest in arrays. A simulation may hold
 * millions of routes, so this is a hash table in typed arrays, with no object for a prefix.
 */
import type { Address } from "../../base/wire/Address.ts"
import * as Prefix from "../../base/wire/Prefix.ts"

export type Row = number

export const NONE: Row = -1

const FIRST_CAPACITY = 8
/** A typed array is slow to allocate, so up to this capacity it grows fourfold, and only then twofold. */
const SMALL_CAPACITY = 512
/** The length of a row that is not in use. */
const FREE = 0xff
const MAX_LENGTH = 32
const GOLDEN_RATIO = 0x9e3779b1 | 0

const always = (): boolean => true

/** Two for each row, so that few chains have a second. */
const bucketsFor = (capacity: number): Int32Array => new Int32Array(2 * capacity).fill(NONE)

/** Moves a column into a longer array. */
export const widened = <A extends Uint8Array | Uint16Array | Int32Array | Float64Array>(
  column: A,
  longer: A,
): A => {
  longer.set(column)
  return longer
}

export class PrefixIndex {
  #addresses = new Int32Array(FIRST_CAPACITY)
  #lengths = new Uint8Array(FIRST_CAPACITY)
  /** The first row of each chain, and the next of each row. The free rows are a chain too. */
  #buckets = bucketsFor(FIRST_CAPACITY)
  #next = new Int32Array(FIRST_CAPACITY)
  #shift = Math.clz32(this.#buckets.length) + 1
  #firstFree = NONE
  #end = 0
  #size = 0
  /** How many prefixes have each length. */
  readonly #counts = Array<number>(MAX_LENGTH + 1).fill(0)
  /** The longest comes first. */
  #lengthsInUse: ReadonlyArray<number> = []

  get size(): number {
    return this.#size
  }

  /** Every row is less than this. */
  get capacity(): number {
    return this.#addresses.length
  }

  /** The rows in use, as a snapshot. */
  rows(): Array<Row> {
    const rows: Array<Row> = []
    for (let row = 0; row < this.#end; row++) if (this.#lengths[row] !== FREE) rows.push(row)
    return rows
  }

  address(row: Row): Address {
    return this.#addresses[row]! >>> 0
  }

  length(row: Row): number {
    return this.#lengths[row]!
  }

  find(address: Address, length: number): Row {
    let row = this.#buckets[this.#bucket(address, length)]!
    while (row !== NONE && (this.#addresses[row] !== (address | 0) || this.#lengths[row] !== length))
      row = this.#next[row]!
    return row
  }

  /** The row of the longest prefix that holds `address`, among those that `counts` accepts. */
  longestMatch(address: Address, counts: (row: Row) => boolean = always): Row {
    for (const length of this.#lengthsInUse) {
      const row = this.find(address & Prefix.mask(length), length)
      if (row !== NONE && counts(row)) return row
    }
    return NONE
  }

  /** For a prefix that has no row yet. It gets one that was freed, or else the next after all the others. */
  add(address: Address, length: number): Row {
    if (this.#size === this.#addresses.length) this.#grow()
    const row = this.#firstFree === NONE ? this.#end++ : this.#firstFree
    if (row === this.#firstFree) this.#firstFree = this.#next[row]!
    this.#addresses[row] = address
    this.#lengths[row] = length
    this.#link(row)
    this.#count(length, 1)
    return row
  }

  delete(row: Row): void {
    const bucket = this.#bucket(this.address(row), this.length(row))
    let before = this.#buckets[bucket]!
    if (before === row) {
      this.#buckets[bucket] = this.#next[row]!
    } else {
      while (this.#next[before] !== row) before = this.#next[before]!
      this.#next[before] = this.#next[row]!
    }
    this.#count(this.length(row), -1)
    this.#lengths[row] = FREE
    this.#next[row] = this.#firstFree
    this.#firstFree = row
  }

  /** Fibonacci hashing. Shifting the host bits out first spreads networks in a row evenly. */
  #bucket(address: Address, length: number): number {
    return Math.imul((address >> (MAX_LENGTH - length)) + length, GOLDEN_RATIO) >>> this.#shift
  }

  #link(row: Row): void {
    const bucket = this.#bucket(this.#addresses[row]!, this.#lengths[row]!)
    this.#next[row] = this.#buckets[bucket]!
    this.#buckets[bucket] = row
  }

  #count(length: number, change: 1 | -1): void {
    this.#size += change
    const count = (this.#counts[length]! += change)
    if (count === 0) this.#lengthsInUse = this.#lengthsInUse.filter((other) => other !== length)
    else if (count === change) this.#lengthsInUse = [...this.#lengthsInUse, length].sort((a, b) => b - a)
  }

  #grow(): void {
    const capacity = this.capacity * (this.capacity < SMALL_CAPACITY ? 4 : 2)
    this.#addresses = widened(this.#addresses, new Int32Array(capacity))
    this.#lengths = widened(this.#lengths, new Uint8Array(capacity))
    this.#buckets = bucketsFor(capacity)
    this.#next = new Int32Array(capacity)
    this.#shift = Math.clz32(this.#buckets.length) + 1
    for (let row = 0; row < this.#end; row++) this.#link(row)
  }
}
