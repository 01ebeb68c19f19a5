/** A finding in words. */
import * as Time from "../../base/runtime/Time.ts"
import * as Fault from "../faults/Fault.ts"
import * as Transcript from "../language/Transcript.ts"
import * as Shrink from "./Shrink.ts"
import type { Finding } from "./Sweep.ts"
import { countOf } from "./Tally.ts"
import type { Chaos } from "./Trial.ts"

export const indented = (text: string): string => text.replace(/^(?=.)/gm, "    ")

/** How long after its moment a fault is still "just after" it. */
const MAX_LAG = 200 * Time.MILLISECOND

/** The moment may be gone along with the faults before it. */
const aimOf = ({ at, after }: Fault.Fault, { moments = [] }: Chaos): string =>
  moments.some((moment) => moment.after === after && moment.at <= at && at <= moment.at + MAX_LAG)
    ? ` (just after ${after})`
    : ""

/** With the times that a transcript has. */
const timeline = (all: ReadonlyArray<Chaos>): ReadonlyArray<string> =>
  all
    .flatMap((chaos) =>
      Fault.stepsOf(chaos.faults).map(({ at, line, fault, isUndo }) => ({
        at: chaos.began + at,
        text: line + (isUndo ? "" : aimOf(fault, chaos)),
      })),
    )
    .sort((a, b) => a.at - b.at)
    .map(({ at, text }) => Transcript.stamp(at) + text)

const ofShrunk = ({ outcome, failure }: Finding, shrunk: Shrink.Shrunk): ReadonlyArray<string> => {
  const [before, after] = [Shrink.countFaults(outcome.chaos), Shrink.countFaults(shrunk.chaos)]
  if (outcome.chaos.length === 0) return []
  if (after === 0) return ["It fails in the same way with no faults from chaos at all."]
  const known = new Set(failure.message.split("\n"))
  const news = shrunk.failure.message.split("\n").flatMap((line) => (known.has(line) ? [] : line.trim()))
  const limit = shrunk.isCutShort ? ` (shrinking stopped after ${Shrink.BUDGET / Time.SECOND} s)` : ""
  return [
    `It takes ${after} of the seed's ${countOf(before, "fault")}${limit}:`,
    ...timeline(shrunk.chaos),
    ...(news.length === 0 ? [] : ["and then:", indented(news.join("\n"))]),
  ]
}

/** What there is to say after the failure itself. `check` is how this user asks for the determinism check. */
export const of = (finding: Finding, check: string): ReadonlyArray<string> => {
  const { outcome, instead, shrunk } = finding
  if (instead === undefined) return shrunk === undefined ? [] : ofShrunk(finding, shrunk)
  return [
    instead === "passed"
      ? "It does not repeat: the same seed passed when it was replayed."
      : `It does not repeat: when the same seed was replayed, it failed in another way:\n${indented(instead.message)}`,
    outcome.lost
      ? "The machine may only have been too busy or short of memory, and then fewer --jobs will help."
      : `So the seed does not decide all of the run. ${check} names the first event in which two runs differ.`,
  ]
}

export const ofReport = (path: string): string => `${path} replays it in a browser.`
