/**
 * The bus that carries every `Event`. Logs, captures, the web page and `expect` all listen here.
 *
 * Each subscriber has its own bounded queue. In a shared `PubSub` the slowest subscriber would decide what
 * all the others miss, and a stalled browser would punch holes in a capture.
 */
import { Context, Effect, Layer, Queue, type Scope, Stream } from "effect"
import * as Cleanup from "../runtime/Cleanup.ts"
import * as Time from "../runtime/Time.ts"
import { Audience, type Observer } from "./Audience.ts"
import type { Event, Fact, Tag } from "./Event.ts"

const DEFAULT_CAPACITY = 4096

export interface Subscription<T extends Tag> {
  readonly events: Stream.Stream<Event<T>>
  /** How many events were left out because the queue was full. */
  readonly missed: () => number
}

export class Events extends Context.Service<
  Events,
  {
    /** Whether anyone listens. Ask before building an event that is frequent or costly, with its packet if it has one. */
    readonly wants: (tag: Tag, frame?: Uint8Array) => boolean
    /** @internal Answers `wants` for one tag with no look-up, for those who ask at every packet. */
    readonly audience: (tag: Tag) => Pick<Audience, "wants">
    /** @internal The time that an event would have now. */
    readonly now: () => Time.Micros
    readonly publish: (node: string, fact: Fact) => void
    /** Queues events from now until the scope closes. At `capacity` the newest are left out. */
    readonly subscribe: <T extends Tag>(
      tags: ReadonlyArray<T>,
      options?: { readonly capacity?: number },
    ) => Effect.Effect<Subscription<T>, never, Scope.Scope>
    /**
     * Calls `observe` in the middle of the node's work, so that it misses nothing. It must be quick, must not
     * throw, and must not call back into the node. A packet that `accepts` declines is not copied for it, and
     * comes only if somebody else wants it.
     */
    readonly tap: <T extends Tag>(
      tags: ReadonlyArray<T>,
      observe: (event: Event<T>) => void,
      accepts?: (frame: Uint8Array) => boolean,
    ) => Effect.Effect<void, never, Scope.Scope>
  }
>()("snowlab/Events") {}

const subscribe = Effect.fnUntraced(function* <T extends Tag>(
  tap: Events["Service"]["tap"],
  tags: ReadonlyArray<T>,
  capacity: number,
) {
  const queue = yield* Queue.dropping<Event<T>>(capacity)
  let missed = 0
  yield* tap(tags, (event) => {
    if (!Queue.offerUnsafe(queue, event)) missed += 1
  })
  return { events: Stream.fromQueue(queue), missed: () => missed }
})

export const make: Effect.Effect<Events["Service"]> = Effect.gen(function* () {
  const now = yield* Time.reader
  const origin = now()
  const audiences = new Map<Tag, Audience>()
  const audience = (tag: Tag): Audience => audiences.get(tag) ?? audiences.set(tag, new Audience()).get(tag)!

  const tap: Events["Service"]["tap"] = (tags, observe, accepts) => {
    // Sound, because an observer is filed only under the tags that it takes.
    const observer = { observe, accepts } as Observer
    return Cleanup.acquire(
      Effect.sync(() => tags.forEach((tag) => audience(tag).add(observer))),
      () => tags.forEach((tag) => audience(tag).remove(observer)),
    )
  }

  return Events.of({
    tap,
    now: () => now() - origin,
    audience,
    wants: (tag, frame) => audience(tag).wants(frame),
    publish: (node, fact) => {
      const { observers } = audience(fact._tag)
      if (observers.length === 0) return
      const event: Event = { node, at: now() - origin, ...fact }
      for (const { observe } of observers) observe(event)
    },
    subscribe: (tags, options) => subscribe(tap, tags, options?.capacity ?? DEFAULT_CAPACITY),
  })
})

/** A new bus, with its time starting at 0. */
export const layer: Layer.Layer<Events> = Layer.effect(Events, make)
