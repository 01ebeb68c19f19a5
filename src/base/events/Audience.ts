/** Those who listen for one kind of event. */
import type { Event } from "./Event.ts"

export interface Observer {
  readonly observe: (event: Event) => void
  readonly accepts: ((frame: Uint8Array) => boolean) | undefined
}

export class Audience {
  /** Never changed in place, so that an observer may come or go in the middle of an event. */
  observers: ReadonlyArray<Observer> = []

  /** Whether anyone listens, and would take `frame`. */
  wants(frame?: Uint8Array): boolean {
    return this.observers.length > 0 && (frame === undefined || this.#accepts(frame))
  }

  add(observer: Observer): void {
    this.observers = [...this.observers, observer]
  }

  remove(observer: Observer): void {
    this.observers = this.observers.filter((other) => other !== observer)
  }

  #accepts(frame: Uint8Array): boolean {
    return this.observers.some(({ accepts }) => accepts?.(frame) ?? true)
  }
}
