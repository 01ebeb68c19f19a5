/** Runs the built executables the way a user does, and cleans up after the test. */
import { spawn } from "node:child_process"
import { once } from "node:events"
import { mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { onTestFinished, vi } from "vitest"
import { binDir, userPath } from "./machine.ts"

export * from "./machine.ts"

/** Retries `check` until it stops throwing. The limit only guards against a hang. */
export const eventually = (check, timeout = 60_000) => vi.waitFor(check, { timeout, interval: 20 })

export const tempFile = (name, content) => {
  const path = join(tempDir(), name)
  writeFileSync(path, content)
  return path
}

export const tempDir = () => {
  const dir = mkdtempSync(join(tmpdir(), "snowlab-"))
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }))
  return dir
}

/** Starts one of our executables by name, or any other by its path. */
export const start = (program, args = [], options = {}) => {
  const child = spawn(program.includes("/") ? program : join(binDir, program), args.map(String), {
    ...options,
    env: { ...process.env, PATH: userPath, ...options.env },
  })
  const chunks = []
  let stderr = ""
  child.stdout?.on("data", (chunk) => chunks.push(chunk))
  child.stderr?.on("data", (chunk) => (stderr += chunk))
  child.stdin?.on("error", () => {})
  const exited = once(child, "close").then(([code, signal]) => code ?? signal)
  onTestFinished(async () => {
    child.kill("SIGKILL")
    await exited
  })
  const running = {
    child,
    /** The exit code, or the signal's name. */
    exited,
    bytes: () => Buffer.concat(chunks),
    stdout: () => running.bytes().toString(),
    stderr: () => stderr,
    type: (line) => child.stdin.write(`${line}\n`),
    /** Waits until stdout or stderr holds the text, or matches the pattern. */
    prints: (expected, timeout) =>
      eventually(() => {
        const output = running.stdout() + stderr
        const found = typeof expected === "string" ? output.includes(expected) : expected.exec(output)
        if (!found)
          throw new Error(`${program} did not print ${expected}. It printed:\n${output.slice(-2000)}`)
        return found
      }, timeout),
  }
  return running
}

/** Runs to the end, with `options.input` as all of stdin. */
export const run = async (program, args = [], { input = "", ...options } = {}) => {
  const running = start(program, args, options)
  running.child.stdin.end(input)
  return { code: await running.exited, stdout: running.stdout(), stderr: running.stderr() }
}
