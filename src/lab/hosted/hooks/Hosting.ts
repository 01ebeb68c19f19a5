/** Puts all the hooks into a thread for as long as it has a hosted process, and takes them out again. */
import { type AsyncHook, AsyncResource, createHook, type HookCallbacks } from "node:async_hooks"
import * as agents from "./agents.ts"
import * as atomics from "./atomics.ts"
import * as child_process from "./child_process.ts"
import * as clocks from "./clocks.ts"
import * as console from "./console.ts"
import * as crypto from "./crypto.ts"
import * as dgram from "./dgram.ts"
import * as dns from "./dns.ts"
import * as fetch from "./fetch.ts"
import * as fs from "./fs.ts"
import * as Folders from "./fs/Folders.ts"
import * as gc from "./gc.ts"
import { Hooks } from "./Hooks.ts"
import * as http from "./http.ts"
import * as http2 from "./http2.ts"
import { binding, builtIn, majorVersion } from "./Internals.ts"
import * as load from "./load.ts"
import * as net from "./net.ts"
import * as os from "./os.ts"
import * as Ownership from "./Ownership.ts"
import * as perf_hooks from "./perf_hooks.ts"
import * as process from "./process.ts"
import * as timers from "./timers.ts"
import * as tls from "./tls.ts"
import * as vm from "./vm.ts"
import * as wasm from "./wasm.ts"
import * as worker_threads from "./worker_threads.ts"
import * as zlib from "./zlib.ts"

const modules = [
  timers,
  clocks,
  perf_hooks,
  atomics,
  load,
  gc,
  vm,
  net,
  tls,
  http,
  http2,
  dgram,
  dns,
  fs,
  crypto,
  zlib,
  wasm,
  os,
  console,
  process,
  child_process,
  worker_threads,
]

/** Whether a thread has one process, or is shared by the test and any number of them. */
export type Tenancy = "sole" | "shared"

/** A sole process owns every promise, and tracking them is slow. Node still does so once the program has a hook of its own. */
const enableWithoutPromises = (init: NonNullable<HookCallbacks["init"]>): AsyncHook => {
  const options = { init, trackPromises: false }
  if (majorVersion > 20) return createHook(options).enable()
  // Node 20 does not know the option.
  const promises = binding("async_wrap")
  const before = promises.getPromiseHooks?.()
  const hook = createHook(options).enable()
  if (before !== undefined) promises.setPromiseHooks(...before)
  return hook
}

const watchBirths = (hooks: Hooks, tenancy: Tenancy): void => {
  const nodeTypes = new Set([
    ...Object.keys(builtIn("async_hooks").asyncWrapProviders),
    "Microtask",
    Ownership.SCOPE_TYPE,
  ])
  const init = (_id: number, type: string, _trigger: number, resource: object): void => {
    const owner = Ownership.current()
    Ownership.assign(resource, owner)
    if (owner === undefined) return
    owner.loop.stir()
    const adopt = hooks.adoptions.get(type)
    if (adopt !== undefined) adopt(owner, resource)
    // An addon that was loaded before the host began shows itself only by its work.
    else if (!nodeTypes.has(type) && !(resource instanceof AsyncResource)) owner.mayEscape("addons", type)
  }
  const { before, after, forget } = Ownership.tracking
  const hook = tenancy === "sole" ? enableWithoutPromises(init) : createHook({ init, before, after }).enable()
  hooks.onRemoval(() => (hook.disable(), forget()))
}

export const install = (tenancy: Tenancy): Hooks => {
  const hooks = new Hooks()
  // An ES module's `import { randomBytes }` is a copy, which Node renews only when told.
  const { syncBuiltinESMExports } = builtIn("module")
  hooks.onRemoval(syncBuiltinESMExports)
  try {
    for (const module of modules) module.install(hooks)
    if (tenancy === "shared")
      for (const separate of [fetch.install, agents.install, net.guardSharing, Folders.installNow])
        separate(hooks)
    watchBirths(hooks, tenancy)
    syncBuiltinESMExports()
  } catch (error) {
    hooks.remove()
    throw error
  }
  return hooks
}
