import { expect, it } from "vitest"
import * as Checksum from "../../../src/base/wire/Checksum.ts"

/** RFC 1071 §4.1, word by word. */
const plainly = (bytes) => {
  let sum = 0
  for (let at = 0; at < bytes.length; at += 2) sum += bytes[at] * 256 + (bytes[at + 1] ?? 0)
  while (sum > 0xffff) sum = (sum % 0x10000) + Math.floor(sum / 0x10000)
  return 0xffff - sum
}

it.each([
  ["zeros", () => 0],
  ["ones", () => 0xff],
  ["noise", (_, index) => Math.imul(index + 1, 0x9e3779b1) >>> 24],
])("the checksum of %s is the plain one, at any length and alignment", (_, byteAt) => {
  const bytes = Uint8Array.from({ length: 0x10003 }, byteAt)
  for (const length of [0, 1, 20, 127, 128, 129, 159, 160, 1379, 1380, 2047, 2048, 2049, 0xffff]) {
    for (const offset of [0, 1, 2, 3]) {
      const part = bytes.subarray(offset, offset + length)
      expect(Checksum.of(part)).toBe(plainly(part))
    }
  }
})
