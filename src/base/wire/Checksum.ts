/** The Internet checksum (RFC 1071). Over bytes that hold their own correct checksum, it is 0. */
import type { Address } from "./Address.ts"
import * as Octets from "./Octets.ts"

/** The addresses that TCP and UDP take into their checksums. */
export interface Path {
  readonly source: Address
  readonly destination: Address
}

/** From this length on, it pays to copy the bytes to where they can be read as 32-bit words. */
const MIN_WIDE_BYTES = 128
const MAX_WIDE_BYTES = 2048
const WIDE_STEP_BYTES = 32

const aligned = new Uint8Array(MAX_WIDE_BYTES)
const halfWords = new Uint16Array(aligned.buffer)
const words = new Uint32Array(aligned.buffer)

/** The sum of the 16-bit words in whole steps. It may be taken 32 bits at a time, and in any byte order (RFC 1071 §2). */
const wideSum = (bytes: Uint8Array, length: number): number => {
  aligned.set(bytes)
  let sum = 0
  for (let at = 0, end = length >>> 2; at < end; at += 8) {
    const first = words[at]! + words[at + 1]! + words[at + 2]! + words[at + 3]!
    sum += first + (words[at + 4]! + words[at + 5]! + words[at + 6]! + words[at + 7]!)
  }
  halfWords[0] = fold(Math.floor(sum / 2 ** 32) + (sum >>> 16) + (sum & 0xffff))
  return Octets.u16(aligned, 0)
}

const fold = (sum: number): number => {
  const once = (sum & 0xffff) + (sum >>> 16)
  return (once & 0xffff) + (once >>> 16)
}

/** The checksum of the first `length` bytes, at most 64 KiB, on top of the partial sum `initial`. */
export const of = (bytes: Uint8Array, length: number = bytes.length, initial: number = 0): number => {
  const isWide = length >= MIN_WIDE_BYTES && bytes.length <= MAX_WIDE_BYTES
  let at = isWide ? length - (length % WIDE_STEP_BYTES) : 0
  let sum = initial + (isWide ? wideSum(bytes, at) : 0)
  for (; at + 1 < length; at += 2) sum += (bytes[at]! << 8) | bytes[at + 1]!
  if (at < length) sum += bytes[at]! << 8
  return ~fold(sum) & 0xffff
}

/** The same for a few whole 32-bit words, as in an IP header, which every hop sums twice. */
export const ofWords = (bytes: Uint8Array, length: number): number => {
  let sum = 0
  for (let at = 0; at < length; at += 4)
    sum = (sum + ((bytes[at]! + bytes[at + 2]!) << 8) + bytes[at + 1]! + bytes[at + 3]!) | 0
  return ~fold(sum) & 0xffff
}

const halves = (address: Address): number => (address >>> 16) + (address & 0xffff)

/** The checksum of a TCP segment or UDP datagram with its pseudo-header (RFC 9293 §3.1). */
export const withPseudoHeader = (path: Path, protocol: number, bytes: Uint8Array): number =>
  of(bytes, bytes.length, halves(path.source) + halves(path.destination) + protocol + bytes.length)
