/** Tunes V8 for the work that an executable does. The library never does: the process is its user's. */
import { createRequire } from "node:module"
import type * as V8 from "node:v8"
import { Effect } from "effect"

/** V8 complains on stderr of a flag that it does not know. Ours are tried up to this version of Node. */
const NEWEST_TRIED = 24
/** `node:v8` takes milliseconds to load, and compiled code that is saved under other flags suits no later start. */
const AFTER_START = "50 millis"

/** Left alone, V8 grows its young generation to 32 MB or more, and its old one to several times what is alive. */
const TIGHT_HEAP = "--semi-space-growth-factor=1 --heap-growing-percent=10"
const USUAL_HEAP = "--semi-space-growth-factor=2 --heap-growing-percent=0"
/** Node 20 has only the costly compiler, and would use it on each small function and again inside each caller. */
const COMPILE_LESS = "--max-bytecode-size-for-early-opt=0 --max-inlined-bytecode-size-cumulative=400"

/** A tight heap costs too much once so many full collections come within that time. */
const CROWDED = { collections: 3, millis: 2_000 }

const major = Number.parseInt(process.versions.node)

const set = (flags: string): void => {
  if (major > NEWEST_TRIED) return
  const v8: typeof V8 = createRequire(import.meta.url)("node:v8")
  v8.setFlagsFromString(flags)
}

/** Only a full collection finalizes an object. Each object comes with the times of the collections just before. */
const collections: FinalizationRegistry<ReadonlyArray<number>> = new FinalizationRegistry((before) => {
  const now = Date.now()
  const recent = [...before.filter((time) => time > now - CROWDED.millis), now]
  if (recent.length < CROWDED.collections) collections.register({}, recent)
  else set(USUAL_HEAP)
})

/** For a process whose objects live either for a moment or for long, as a server's do. */
export const keepSmall: Effect.Effect<unknown> = Effect.sync(() => set(TIGHT_HEAP)).pipe(
  Effect.delay(AFTER_START),
  Effect.forkChild,
)

/**
 * For one simulation, once its network is built. Its heap does not grow with the mere length of the run, but may if
 * many packets are under way, as on a long, fast link.
 */
export const forSimulation: Effect.Effect<void> = Effect.sync(() => {
  set(major === 20 ? `${TIGHT_HEAP} ${COMPILE_LESS}` : TIGHT_HEAP)
  collections.register({}, [])
  // The flags would hold for a hosted program's heap too.
  process.once("worker", () => set(USUAL_HEAP))
})
