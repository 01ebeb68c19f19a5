import { Effect, Layer, Option } from "effect"
import { Argument, Command, Flag } from "effect/cli"
import { NetAddress } from "effect/net"
import * as Flags from "../src/tools/cli/Flags.ts"
import * as Main from "../src/tools/cli/Main.ts"
import { Output } from "../src/base/repl/Output.ts"
import * as NodeV8 from "../src/base/runtime/NodeV8.ts"
import * as NodeProcess from "../src/base/runtime/NodeProcess.ts"
import * as Pace from "../src/snowcast/Pace.ts"
import * as Server from "../src/snowcast/Server.ts"
import * as ServerConsole from "../src/snowcast/ServerConsole.ts"
import { timeout } from "../src/snowcast/TimeoutFlag.ts"
import * as NodeTransport from "../src/net/transport/NodeTransport.ts"

/** For Node itself, for `p <file>`, and for telling further clients that the server is full. */
const SPARE_DESCRIPTORS = 64
const MIN_DATAGRAM_BYTES = 64

const parameters = {
  port: Argument.String("tcp-port").pipe(Argument.withDescription("0 takes a free port"), Flags.localPort),
  files: Argument.String("file").pipe(Argument.withDescription("File n is station n"), Argument.atLeast(1)),
  bind: Flag.String("bind").pipe(
    Flag.withDescription("Listen on this address only (default: every IPv4 address)"),
    Flag.withMetavar("address"),
    Flag.optional,
  ),
  pace: Flag.Literals("pace", Pace.MODES).pipe(
    Flag.withDescription(
      "fixed is the course's 16 KiB/s, and the default. audio plays each MP3 at its own speed",
    ),
    Flag.withDefault(undefined),
  ),
  timeout,
  datagramBytes: Flag.String("datagram-size").pipe(
    Flag.withDescription("Up to 1372 saves CPU, but the course's listener needs the default, 1024"),
    Flag.withMetavar("bytes"),
    Flags.integer(MIN_DATAGRAM_BYTES, Pace.MAX_DATAGRAM_BYTES),
    Flag.withDefault(Pace.DEFAULT_DATAGRAM_BYTES),
  ),
  maxClients: Flag.String("max-clients").pipe(
    Flag.withDescription(`Refuse clients past this many (default: ${Server.DEFAULT_MAX_CLIENTS})`),
    Flag.withMetavar("count"),
    Flags.integer(1, 1_000_000),
    Flag.withDefault(Server.DEFAULT_MAX_CLIENTS),
  ),
}

const serve = Effect.gen(function* () {
  const { address } = yield* Server.Server
  yield* (yield* Output).error(`Listening on ${NetAddress.formatInet(address)}`)
  yield* NodeV8.keepSmall
  yield* ServerConsole.run
})

Command.make("snowcast_server", parameters, ({ bind, maxClients, ...options }) =>
  Effect.gen(function* () {
    yield* Main.exitCleanlyOnSignal
    const room = (yield* NodeProcess.maxDescriptors) - options.files.length - SPARE_DESCRIPTORS
    const server = Server.layer({
      ...options,
      host: Option.getOrUndefined(bind),
      maxClients: Math.max(1, Math.min(maxClients, room)),
    })
    yield* Effect.provide(serve, Layer.provide(server, NodeTransport.layer))
  }),
).pipe(Command.withDescription("Play files as radio stations. Commands: p [file], q"), Main.run)
