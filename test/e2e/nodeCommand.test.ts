/** The `node` command of `snowlab sim` and `snowlab up`. */
import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "vitest"
import { binDir, root, run, tempDir, tempFile } from "../support/process.ts"

const example = join(root, "docs", "examples", "http", "lossy.sim")

/** A folder with these files, and a way to run a script there. */
const folder = (files) => {
  const cwd = tempDir()
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text)
  return (input, command = "sim") => run("snowlab", [command, "linear-r1h2"], { cwd, input })
}

it("runs the example from any folder, with the same transcript and packets for one seed", async () => {
  const cwd = tempDir()
  const play = async (name) => {
    const result = await run("snowlab", ["sim", "linear-r2h2", "--script", example, "--pcap", name], { cwd })
    return { ...result, packets: readFileSync(join(cwd, name)) }
  }
  const [first, second] = await Promise.all([play("a.pcapng"), play("b.pcapng")])
  expect(first).toMatchObject({ code: 0, stderr: "", stdout: expect.stringContaining("h1: all done") })
  expect(second).toEqual(first)
})

it("gives Temporal the host's time, on a Node that has it", async () => {
  const program = tempFile(
    "now.mjs",
    `const { instant, zonedDateTimeISO, plainDateTimeISO, plainDateISO, plainTimeISO } = Temporal.Now
    const inTokyo = [zonedDateTimeISO, plainDateTimeISO, plainDateISO, plainTimeISO].map((now) => now("Asia/Tokyo"))
    console.log([instant(), ...inTokyo].join(" "))`,
  )
  const args = ["--harmony-temporal", join(binDir, "snowlab"), "sim", "linear-r1h2"]
  const { stdout } = await run(process.execPath, args, { input: `wait 1s\nh1 node "${program}"` })
  expect(stdout).toContain(
    "h1: 2025-01-01T00:00:01Z 2025-01-01T09:00:01+09:00[Asia/Tokyo] 2025-01-01T09:00:01 2025-01-01 09:00:01\n",
  )
})

it("runs it in real time", async () => {
  const { code, stdout } = await run("snowlab", ["up", "linear-r2h2", "--script", example])
  expect([code, stdout]).toEqual([0, expect.stringContaining("h1: all done")])
})

it.each(["sim", "up"])(
  "in %s, an uncaught error ends the script with its place and stack",
  async (command) => {
    const script = folder({ "bad.js": `setTimeout(function oops() { throw new Error("boom") }, 200)` })
    const { code, stderr } = await script("h2 node bad.js\nwait 1h\n", command)
    expect(code).toBe(1)
    expect(stderr).toMatch(
      /stdin:2: at [\d.]+ s, bad.js on h2 threw an error that nothing caught\nError: boom\n +at .*oops.*bad.js:1/,
    )
  },
)

it("waits at the end for a program that is no server, and fails with it", async () => {
  const script = folder({ "slow.js": "setTimeout(() => process.exit(4), 30000)" })
  expect(await script("h1 node slow.js")).toMatchObject({
    code: 1,
    stderr: "snowlab: at 30.000 s, slow.js on h1 exited with code 4\n",
  })
})

it("starts again what a restart cut short, and only once if the script does so too", async () => {
  const script = folder({
    "server.js": `require("net").createServer().listen(80, () => console.log("up", process.env.N, process.argv[2]))`,
    "once.js": `console.log("once")`,
  })
  const serve = `h2 node --env N=1 server.js "a b"`
  const { code, stdout } = await script(
    [serve, "h2 node once.js", "wait 1s", "restart h2", "wait 1s", serve, "wait 1s"].join("\n"),
  )
  expect(code).toBe(0)
  expect(stdout.match(/[\d.]+ h2: .*/g)).toEqual([
    "0.000 h2: up 1 a b",
    "0.000 h2: once",
    "1.000 h2: up 1 a b",
    "2.000 h2: up 1 a b",
  ])
})

it("takes quotes around a word or a value, and leaves any others to the program", async () => {
  const script = folder({ "a.js": `console.log(JSON.stringify([process.env.A, ...process.argv.slice(2)]))` })
  const { stdout } = await script(`h1 node --env A="x y" a.js --n='a b' "" {"a":1} --o={"b":"c"} it's`)
  expect(JSON.parse(/h1: (.*)/.exec(stdout)[1])).toEqual([
    "x y",
    "--n=a b",
    "",
    '{"a":1}',
    '--o={"b":"c"}',
    "it's",
  ])
})

it("fires no timer early in real time, after a thread's start or after work", async () => {
  const script = folder({
    "a.mjs": `for (const work of [0, 300]) {
      for (const end = Date.now() + work; Date.now() < end; );
      const start = performance.now()
      await new Promise((resolve) => setTimeout(resolve, 300))
      console.log(performance.now() - start > 295 ? "in time" : "early")
    }`,
  })
  expect((await script("h1 node a.mjs", "up")).stdout.match(/in time|early/g)).toEqual(["in time", "in time"])
})

it("lets timers run in real time beside a long job, and beside an endless chain of short ones", async () => {
  const script = folder({
    "a.mjs": `import { pbkdf2 } from "node:crypto"
    import { stat } from "node:fs/promises"
    let [ticks, calls] = [0, 0]
    const timer = setInterval(() => ticks++, 1)
    await new Promise((resolve) => pbkdf2("", "", 2_000_000, 32, "sha256", resolve))
    console.log("long", ticks > 1)
    for (const end = ticks + 3; ticks < end; calls++) await stat(".")
    console.log("short", calls < 10_000)
    clearInterval(timer)`,
  })
  expect((await script("h1 node a.mjs", "up")).stdout.match(/(long|short) \w+/g)).toEqual([
    "long true",
    "short true",
  ])
})

it("has --allow, and passes other flags to Node", async () => {
  const script = folder({
    "a.js": `console.log(String(require("child_process").execSync("echo real")), typeof WebSocket)`,
  })
  expect((await script("h1 node --allow child_process --experimental-websocket a.js")).stdout).toMatch(
    /h1: real\n.*h1: +function/,
  )
})

it.each([
  ["h1 node", "<file> is missing"],
  ["h1 node --allow everything a.js", '"everything" is none of child_process,'],
  ["h1 node --env N a.js", "--env takes NAME=value"],
  ['h1 node a.js --n="a b', '--n="a b has no closing quote'],
  ["r1 node a.js", 'r1 is a router, and only hosts have "node"'],
  ["h1 node nowhere.js", "nowhere.js on h1 cannot start: there is no file"],
  ["h1 node --no-such-flag a.js", "--no-such-flag"],
])("names the mistake in %s", async (line, cause) => {
  const { code, stderr } = await folder({ "a.js": "" })(line)
  expect([code, stderr]).toEqual([1, expect.stringContaining(cause)])
  expect(stderr).not.toMatch(/^ +at /m)
})
