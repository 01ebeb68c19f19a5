/** Where hosts share a thread, a module can keep one host's socket and hand it to other code. */
import type { Hooks } from "./Hooks.ts"
import { builtIn, type Native } from "./Internals.ts"
import * as Ownership from "./Ownership.ts"

/** Call it before anything is sent on a native handle. Another host that did so would pass a partition. */
export const checkSender = (handle: Native): void => {
  const [sender, owner] = [Ownership.current(), Ownership.ownerOf(handle)]
  if (sender === undefined || owner === undefined || owner === sender || sender.loop.hasEnded) return
  const { hostname } = owner.machine
  if (owner.loop.hasEnded)
    sender.warn(
      `a module has kept a socket of ${hostname}'s from before a crash or from an earlier simulation, and what is sent on it is lost. Run the program as a file, which starts clean`,
    )
  else if (hostname !== sender.machine.hostname) sender.escape("real-sockets", `${hostname}'s`)
}

/** For TCP and TLS. */
export const install = (hooks: Hooks): void =>
  hooks.intercept(builtIn("net").Socket.prototype, "_writeGeneric", (_, { self, real }) => {
    checkSender(self._handle)
    return real()
  })
