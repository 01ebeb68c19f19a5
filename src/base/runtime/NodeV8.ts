/** Tunes V8 for the work that an executable does. The library never does: the process is its user's. */
import { createRequire } from "node:module"
import type * as V8 from "node:v8"
import { Effect } from "effect"

/** V8 complains on stderr of a flag that it does not know. Ours are tried up to this version of Node. */
const NEWEST_TRIED = 24
/** `node:v8` takes milliseconds to load, and compiled code that is saved under other flags suits no later start. */
const AFTER_START = "50 millis"

const KEEP_YOUNG_SIZE = "--semi-space-growth-factor=1"

const major = Number.parseInt(process.versions.node)

const set = (...flags: ReadonlyArray<string>): Effect.Effect<void> =>
  Effect.sync(() => {
    if (major > NEWEST_TRIED) return
    const v8: typeof V8 = createRequire(import.meta.url)("node:v8")
    v8.setFlagsFromString(flags.join(" "))
  })

/**
 * For a process whose objects live either for a moment or for long, as a server's do. Left alone, V8 would answer a
 * rush of clients by growing its young generation to 32 MB or more, and its old one to several times what is alive.
 */
export const keepSmall: Effect.Effect<unknown> = set(KEEP_YOUNG_SIZE, "--heap-growing-percent=10").pipe(
  Effect.delay(AFTER_START),
  Effect.forkChild,
)

/** Node 20 has only the costly compiler, and would use it on each small function and again inside each caller. */
const COMPILE_LESS = ["--max-bytecode-size-for-early-opt=0", "--max-inlined-bytecode-size-cumulative=400"]

/**
 * For a simulation whose network has been built. The young generation has by then grown to suit the network, and
 * would go on growing with the mere length of the run, for no gain in speed.
 */
export const forSimulation: Effect.Effect<void> = set(KEEP_YOUNG_SIZE, ...(major === 20 ? COMPILE_LESS : []))
