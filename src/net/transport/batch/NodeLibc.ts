/** The few functions of Linux's C library that batching needs. */
import * as NodeKoffi from "../../../base/runtime/NodeKoffi.ts"
import * as Layout from "./Layout.ts"

/** Each gives -1 when it fails. Only the kernel follows their pointers, and it answers a bad one with an error. */
export interface Libc {
  readonly sendmmsg: (fd: number, messages: Uint8Array, count: number, flags: number) => number
  readonly recvmmsg: (fd: number, messages: Uint8Array, count: number, flags: number, timeout: null) => number
  readonly getsockopt: (
    fd: number,
    level: number,
    name: number,
    value: Int32Array,
    size: Int32Array,
  ) => number
  readonly setsockopt: (fd: number, level: number, name: number, value: Int32Array, size: number) => number
  readonly fcntl: (fd: number, command: number, argument: number) => number
  readonly close: (fd: number) => number
  /** An `ArrayBuffer` never moves. */
  readonly addressOf: (memory: ArrayBuffer) => bigint
  /** Has Node's event loop call back while `fd` can be read. The result must be kept until it is closed. */
  readonly poll: NodeKoffi.Koffi["node"]["poll"]
}

/** Whether this platform's C would put each field where `Layout` has it. */
const agreesOnLayout = (koffi: NodeKoffi.Koffi): boolean =>
  Layout.STRUCTS.every(({ size, fields }) => {
    const entries = Object.entries(fields)
    const actual = koffi.type(
      koffi.struct(Object.fromEntries(entries.map(([name, { type }]) => [name, type]))),
    )
    return actual.size === size && entries.every(([name, { at }]) => actual.members[name]?.offset === at)
  })

const link = (koffi: NodeKoffi.Koffi): Libc | undefined => {
  if (!agreesOnLayout(koffi)) return undefined
  const libc = koffi.load(null)
  return {
    sendmmsg: libc.func("int sendmmsg(int, void *, unsigned int, int)"),
    recvmmsg: libc.func("int recvmmsg(int, void *, unsigned int, int, void *)"),
    getsockopt: libc.func("int getsockopt(int, int, int, void *, void *)"),
    setsockopt: libc.func("int setsockopt(int, int, int, void *, unsigned int)"),
    fcntl: libc.func("int fcntl(int, int, int)"),
    close: libc.func("int close(int)"),
    addressOf: koffi.address,
    poll: koffi.node.poll,
  }
}

/** The library, unless it cannot be had here. */
export const load: () => Libc | undefined = NodeKoffi.lazily(link)
