import { execFileSync } from "node:child_process"
import * as Fs from "node:fs"
import { join } from "node:path"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Fiber } from "effect"
import { Files, readSome, save } from "../../../src/base/files/Files.ts"
import * as NodeFiles from "../../../src/base/files/NodeFiles.ts"
import { tempDir } from "../../support/process.ts"

/** Runs `body` with the service, a path in an empty folder, and that folder. */
const test = (name, body) =>
  it.live(name, () =>
    Effect.gen(function* () {
      const dir = tempDir()
      yield* body(yield* Files, join(dir, "file"), dir)
    }).pipe(Effect.scoped, Effect.provide(NodeFiles.layer)),
  )

const text = (bytes) => Buffer.from(bytes).toString()
const content = (path) => Fs.readFileSync(path, "utf8")
const failure = (effect) => Effect.map(Effect.flip(effect), ({ message }) => message)

describe("open", () => {
  test("reads in pieces, ends, and rewinds", function* (files, path) {
    Fs.writeFileSync(path, "abcde")
    const source = yield* files.open(path)
    expect(source.size).toBe(5)
    expect([text(yield* source.read(3)), text(yield* source.read(3))]).toEqual(["abc", "de"])
    expect(yield* source.read(3)).toBeUndefined()
    yield* source.rewind
    expect(text(yield* source.read(9))).toBe("abcde")
  })

  test("reads into a spare buffer, and no more than was asked for", function* (files, path) {
    Fs.writeFileSync(path, "abcde")
    const spare = new Uint8Array(8)
    const bytes = yield* (yield* files.open(path)).read(3, spare)
    expect(text(bytes)).toBe("abc")
    expect(bytes.buffer).toBe(spare.buffer)
  })

  test("names the path and the cause", function* (files, path, dir) {
    expect(yield* failure(files.open(path))).toBe(`cannot read ${path}: no such file or folder`)
    expect(yield* failure(files.open(dir))).toBe(`cannot read ${dir}: it is a folder`)
  })
})

describe("a named pipe", () => {
  test("waits for its writer, and ends when the writer leaves", function* (files, path) {
    execFileSync("mkfifo", [path])
    const source = yield* files.open(path)
    expect(source.size).toBeUndefined()
    expect(yield* source.read(9)).toHaveLength(0)
    yield* save(path, "hello")
    expect(text(yield* readSome(source, 9))).toBe("hello")
    expect(yield* readSome(source, 9)).toBeUndefined()
  })

  test("takes more than it can hold at once", function* (files, path) {
    execFileSync("mkfifo", [path])
    const source = yield* files.open(path)
    const sent = "0123456789".repeat(30_000)
    const writer = yield* Effect.forkChild(save(path, sent))
    let received = ""
    while (received.length < sent.length) received += text(yield* readSome(source, 65_536))
    yield* Fiber.join(writer)
    expect(received).toBe(sent)
  })

  test("with no reader is an error, not a hang", function* (files, path) {
    execFileSync("mkfifo", [path])
    expect(yield* failure(files.create(path))).toContain("nothing is reading from it")
  })
})

test("create empties the file, and each write shows at once", function* (files, path) {
  Fs.writeFileSync(path, "old and long")
  yield* (yield* files.create(path)).write(Buffer.from("new"))
  expect(content(path)).toBe("new")
})

describe("replace", () => {
  test("leaves the old file, and no draft, without a commit", function* (files, path, dir) {
    Fs.writeFileSync(path, "old")
    yield* Effect.scoped(Effect.flatMap(files.replace(path), (draft) => draft.write(Buffer.from("new"))))
    expect(content(path)).toBe("old")
    expect(Fs.readdirSync(dir)).toEqual(["file"])
  })

  test("keeps a private mode, and writes through a symbolic link", function* (_, path, dir) {
    Fs.writeFileSync(path, "old", { mode: 0o600 })
    Fs.symlinkSync(path, join(dir, "link"))
    yield* save(join(dir, "link"), "new")
    expect(content(path)).toBe("new")
    expect(Fs.statSync(path).mode & 0o777).toBe(0o600)
    expect(Fs.lstatSync(join(dir, "link")).isSymbolicLink()).toBe(true)
  })

  test("names the file, not its draft, when the folder is missing", function* (_, path) {
    expect(yield* failure(save(`${path}/a`, ""))).toBe(`cannot write ${path}/a: no such file or folder`)
  })
})
