/** The system calls of one process on a disk, with Linux's errors. A program may do all that root may. */
import type { Event } from "../../base/events/Event.ts"
import { type Circumstances, FIRST_FILE, type FullStatus, type Mode, type Subject } from "./Terms.ts"
import type { Disk } from "./Disk.ts"
import type { Attributes, Inode, Kind } from "./Inode.ts"
import { refuse } from "./Refusal.ts"
import type { Place } from "./Tree.ts"

const MAX_OPEN_FILES = 65_536
const NULL_DEVICE = "/dev/null"
const RANDOM_DEVICES = ["/dev/random", "/dev/urandom"]

export interface Caller {
  readonly circumstances: () => Circumstances
  /** In a simulation, what the random devices give. */
  readonly randomByte?: (() => number) | undefined
  readonly onUse: (call: Event<"DiskUsed">["call"]) => void
  /** A call has begun an `fsync`, which counts once the process has waited for it and called `end`. */
  readonly onSync: (end: () => void) => void
}

interface OpenFile extends Mode {
  readonly place: Place
  readonly inode: Inode
  position: number
}

export class FileCalls {
  readonly #disk: Disk
  readonly #caller: Caller
  readonly #open = new Map<number, OpenFile>()

  constructor(disk: Disk, caller: Caller) {
    this.#disk = disk
    this.#caller = caller
  }

  open(path: string, mode: Mode, permissions: number): number {
    if (this.#open.size >= MAX_OPEN_FILES) refuse("EMFILE")
    const isNew = mode.creates && mode.isExclusive
    const place = this.#locate(path, !isNew && !mode.refusesLink)
    if (mode.creates && path.endsWith("/")) refuse("EISDIR")
    if (isNew && place.inode !== undefined) refuse("EEXIST")
    const inode = place.inode ?? (mode.creates ? this.#create(place, "file", permissions) : refuse("ENOENT"))
    if (inode.kind === "link") refuse("ELOOP")
    if (inode.kind !== "folder" && mode.wantsFolder) refuse("ENOTDIR")
    if (inode.kind === "folder" && (mode.writes || mode.creates)) refuse("EISDIR")
    // What is written to a real pipe or device would leave the host.
    if (inode.kind !== "file" && mode.writes && place.path !== NULL_DEVICE) refuse("EACCES")
    if (mode.writes && inode.kind === "file") this.#disk.claim(place.above, inode)
    let fd = FIRST_FILE
    while (this.#open.has(fd)) fd += 1
    if (mode.writes && mode.truncates && inode.size > 0) this.#resize(inode, 0)
    this.#open.set(fd, { ...mode, place: { ...place, inode }, inode, position: 0 })
    return fd
  }

  close(fd: number): void {
    if (!this.#open.delete(fd)) refuse("EBADF")
  }

  /** Without `offset`, from where the last call ended. */
  read(fd: number, length: number, offset?: number): Uint8Array {
    const file = this.#file(fd)
    if (!file.reads) refuse("EBADF")
    if (file.inode.kind === "folder") refuse("EISDIR")
    const { randomByte } = this.#caller
    if (randomByte !== undefined && RANDOM_DEVICES.includes(file.place.path))
      return Uint8Array.from({ length }, randomByte)
    const bytes = this.#disk.read(file.inode, offset ?? file.position, length)
    if (offset === undefined) file.position += bytes.length
    return bytes
  }

  write(fd: number, bytes: Uint8Array, offset?: number): number {
    const file = this.#file(fd)
    if (!file.writes) refuse("EBADF")
    if (file.inode.kind !== "file" || bytes.length === 0) return bytes.length
    const start = file.appends ? file.inode.size : (offset ?? file.position)
    const count = this.#disk.write(file.inode, start, bytes, this.#now)
    if (offset === undefined) file.position = start + count
    this.#caller.onUse("write")
    if (file.syncs) this.sync(fd)
    return count
  }

  truncate(fd: number, size: number): void {
    const { writes, inode } = this.#file(fd)
    if (!writes || inode.kind !== "file") refuse("EINVAL")
    this.#resize(inode, size)
  }

  sync(fd: number): void {
    const end = this.#disk.beginSync(this.#file(fd).inode)
    this.#caller.onSync(() => {
      end()
      this.#caller.onUse("sync")
    })
  }

  status(subject: Subject, follows: boolean): FullStatus {
    const { status, kind, size, number, links } = this.#place(subject, follows).inode!
    return { ...status, kind, size, number, links }
  }

  change(subject: Subject, follows: boolean, attributes: Partial<Attributes>): void {
    const place = this.#place(subject, follows)
    this.#disk.claim(place.above, place.inode)
    Object.assign(place.inode!.status, attributes, { changed: this.#now })
  }

  list(path: string): ReadonlyArray<readonly [name: string, kind: Kind]> {
    const { inode } = this.#find(path, true)
    if (inode.kind !== "folder") refuse("ENOTDIR")
    return this.#disk.tree.list(inode).map(([name, { kind }]) => [name, kind])
  }

  realPath(path: string): string {
    return this.#find(path, true).path
  }

  readLink(path: string): string {
    const { inode } = this.#find(path, false)
    return inode.kind === "link" ? inode.target : refuse("EINVAL")
  }

  space(path: string): { readonly capacity: number; readonly free: number } {
    this.#find(path, true)
    return { capacity: this.#disk.capacity, free: this.#disk.freeBytes }
  }

  makeFolder(path: string, permissions: number): void {
    const place = this.#vacancy(path.replace(/(?<=.)\/+$/, ""))
    if (this.#disk.freeBytes === 0) refuse("ENOSPC")
    this.#create(place, "folder", permissions)
  }

  makeLink(target: string, path: string): void {
    if (target === "") refuse("ENOENT")
    const link = this.#create(this.#vacancy(path), "link", 0)
    link.target = target
    link.status = { ...link.status, permissions: 0o777, size: new TextEncoder().encode(target).length }
  }

  addName(existing: string, path: string): void {
    const from = this.#find(existing, false)
    const to = this.#vacancy(path)
    if (from.inode.kind === "folder") refuse("EPERM")
    this.#disk.claim(from.above, from.inode)
    this.#rename("write", [to, from.inode])
  }

  unlink(path: string): void {
    const place = this.#find(path, false)
    if (place.inode.kind === "folder") refuse("EISDIR")
    this.#rename("write", [place, undefined])
  }

  removeFolder(path: string): void {
    const place = this.#find(path, false)
    if (/(^|\/)\.\/*$/.test(path)) refuse("EINVAL")
    this.#checkEmpty(place.inode)
    this.#rename("write", [place, undefined])
  }

  rename(oldPath: string, newPath: string): void {
    const from = this.#find(oldPath, false)
    const to = this.#locate(newPath, false)
    if (from.inode === to.inode) return
    if (to.above.includes(from.inode)) refuse("EINVAL")
    if (to.inode !== undefined && from.above.includes(to.inode)) refuse("ENOTEMPTY")
    if (from.inode.kind !== "folder" && newPath.endsWith("/")) refuse("ENOTDIR")
    if (from.inode.kind !== "folder" && to.inode?.kind === "folder") refuse("EISDIR")
    if (from.inode.kind === "folder" && to.inode !== undefined) this.#checkEmpty(to.inode)
    this.#rename("rename", [from, undefined], [to, from.inode])
  }

  get #now(): number {
    return this.#caller.circumstances().now
  }

  #locate(path: string, follows: boolean): Place {
    return this.#disk.tree.locate(path, follows, this.#caller.circumstances().folder)
  }

  /** Like `#locate`, for what must exist. */
  #find(path: string, follows: boolean): Place & { readonly inode: Inode } {
    const place = this.#locate(path, follows)
    return { ...place, inode: place.inode ?? refuse("ENOENT") }
  }

  #file(fd: number): OpenFile {
    return this.#open.get(fd) ?? refuse("EBADF")
  }

  #place(subject: Subject, follows: boolean): Place {
    return typeof subject === "number" ? this.#file(subject).place : this.#find(subject, follows)
  }

  #vacancy(path: string): Place {
    const place = this.#locate(path, false)
    return place.inode === undefined ? place : refuse("EEXIST")
  }

  #checkEmpty(folder: Inode): void {
    if (folder.kind !== "folder") refuse("ENOTDIR")
    if (this.#disk.tree.list(folder).length > 0) refuse("ENOTEMPTY")
  }

  #create(place: Place, kind: Kind, permissions: number): Inode {
    const { now, umask } = this.#caller.circumstances()
    const inode = this.#disk.tree.make(kind, permissions & 0o7777 & ~umask, now)
    this.#rename("write", [place, inode])
    return inode
  }

  #resize(file: Inode, size: number): void {
    this.#disk.resize(file, size, this.#now)
    this.#caller.onUse("write")
  }

  #rename(call: "write" | "rename", ...edits: ReadonlyArray<readonly [Place, Inode | undefined]>): void {
    this.#disk.rename(this.#now, ...edits)
    this.#caller.onUse(call)
  }
}
