// The system calls of WASI preview 1, which are all that Python can do: no network, and no page.
"use strict";

const FILE_TYPE = { STREAM: 2, FOLDER: 3, FILE: 4 };
const OPEN = { CREATE: 1, FOLDER: 2, EXCLUSIVE: 4, TRUNCATE: 8 };
const APPEND = 1;
const ROOT_DESCRIPTOR = 3;
const SEEK_AND_TELL = 0b100100n;

class Exit extends Error {}

// The public methods are named, and lay out their results, as in the WASI specification.
class System {
  memory;
  complaints = ""; // the end of what was written past Python's own `sys.stdout` and `sys.stderr`
  #environment;
  #open;

  constructor(root, environment) {
    this.#environment = Object.entries(environment).map(([name, value]) => `${name}=${value}`);
    this.#open = [{}, {}, {}, { entry: root }];
  }

  // The import object for a module. A call that is not provided fails with ENOSYS.
  importsFor(names) {
    const guarded = (name) => (...parameters) => {
      try {
        if (!this[name]) return ERRNO.NOSYS;
        // Addresses above 2 GB arrive as negative numbers.
        return this[name](...parameters.map((p) => (typeof p === "number" ? p >>> 0 : p))) ?? 0;
      } catch (error) {
        if (error instanceof SystemError) return error.errno;
        throw error;
      }
    };
    return Object.fromEntries(names.map((name) => [name, guarded(name)]));
  }

  bytes(address, length) {
    return new Uint8Array(this.memory.buffer, address, length);
  }

  text(address, length) {
    return new TextDecoder().decode(this.bytes(address, length));
  }

  get #view() {
    return new DataView(this.memory.buffer);
  }

  put32(address, value) {
    this.#view.setUint32(address, value, true);
  }

  #put64(address, value) {
    this.#view.setBigUint64(address, BigInt(value), true);
  }

  #descriptor(fd) {
    if (!this.#open[fd]) throw new SystemError(ERRNO.BADF);
    return this.#open[fd];
  }

  #file(fd) {
    const { entry } = this.#descriptor(fd);
    if (entry instanceof MemoryFile) return entry;
    throw new SystemError(entry ? ERRNO.ISDIR : ERRNO.SPIPE);
  }

  #folder(fd) {
    const { entry } = this.#descriptor(fd);
    if (entry instanceof Folder) return entry;
    throw new SystemError(ERRNO.NOTDIR);
  }

  #type(entry) {
    if (!entry) return FILE_TYPE.STREAM;
    return entry instanceof Folder ? FILE_TYPE.FOLDER : FILE_TYPE.FILE;
  }

  #buffers(list, count) {
    const view = this.#view;
    return Array.from({ length: count }, (_, i) =>
      this.bytes(view.getUint32(list + 8 * i, true), view.getUint32(list + 8 * i + 4, true)),
    );
  }

  #putSizes(strings, count, size) {
    this.put32(count, strings.length);
    this.put32(size, strings.reduce((total, string) => total + string.length + 1, 0));
  }

  #putStrings(strings, pointers, address) {
    strings.forEach((string, i) => {
      this.put32(pointers + 4 * i, address);
      address += new TextEncoder().encodeInto(`${string}\0`, this.bytes(address)).written;
    });
  }

  args_sizes_get(count, size) { this.#putSizes(["python"], count, size); }
  args_get(pointers, address) { this.#putStrings(["python"], pointers, address); }
  environ_sizes_get(count, size) { this.#putSizes(this.#environment, count, size); }
  environ_get(pointers, address) { this.#putStrings(this.#environment, pointers, address); }

  #now(clock) {
    return (clock === 0 ? performance.timeOrigin : 0) + performance.now();
  }

  clock_res_get(clock, result) { this.#put64(result, 100_000); }
  clock_time_get(clock, precision, result) { this.#put64(result, Math.round(this.#now(clock) * 1e6)); }

  // Only sleeping. A worker without shared memory cannot block, so it has to spin.
  poll_oneoff(subscription, event, count, result) {
    const view = this.#view;
    if (count !== 1 || view.getUint8(subscription + 8) !== 0) return ERRNO.NOSYS;
    const clock = view.getUint32(subscription + 16, true);
    const isAbsolute = view.getUint16(subscription + 40, true) & 1;
    const milliseconds = Number(view.getBigUint64(subscription + 24, true)) / 1e6;
    const end = milliseconds + (isAbsolute ? 0 : this.#now(clock));
    while (this.#now(clock) < end);
    this.bytes(event, 32).fill(0).set(this.bytes(subscription, 8));
    this.put32(result, 1);
  }

  random_get(address, length) {
    for (let done = 0; done < length; done += 65536) {
      crypto.getRandomValues(this.bytes(address + done, Math.min(65536, length - done)));
    }
  }

  proc_exit() { throw new Exit(); }
  sched_yield() {}
  fd_advise() {}
  fd_sync() {}
  fd_datasync() {}
  fd_filestat_set_times() {}
  path_filestat_set_times() {}

  fd_prestat_get(fd, result) {
    if (fd !== ROOT_DESCRIPTOR) return ERRNO.BADF;
    this.put32(result, 0);
    this.put32(result + 4, "/".length);
  }

  fd_prestat_dir_name(fd, address) {
    this.bytes(address, 1)[0] = "/".charCodeAt(0);
  }

  fd_fdstat_get(fd, result) {
    const { entry, flags = 0 } = this.#descriptor(fd);
    const rights = 2n ** 30n - 1n;
    this.bytes(result, 24).fill(0).set([entry ? this.#type(entry) : 0, 0, flags]);
    this.#put64(result + 8, entry ? rights : rights & ~SEEK_AND_TELL);
    this.#put64(result + 16, rights);
  }

  fd_fdstat_set_flags(fd, flags) { this.#descriptor(fd).flags = flags; }

  #putStatus(entry, result) {
    this.bytes(result, 64).fill(0)[16] = this.#type(entry);
    this.#put64(result + 8, entry?.inode ?? 0);
    this.#put64(result + 24, 1);
    this.#put64(result + 32, entry?.size ?? 0);
    for (const offset of [40, 48, 56]) this.#put64(result + offset, (entry?.modified ?? 0) * 1e6);
  }

  fd_filestat_get(fd, result) { this.#putStatus(this.#descriptor(fd).entry, result); }
  fd_filestat_set_size(fd, size) { this.#file(fd).resize(Number(size)); }

  path_filestat_get(fd, flags, path, length, result) {
    const entry = this.#folder(fd).find(this.text(path, length));
    if (!entry) return ERRNO.NOENT;
    this.#putStatus(entry, result);
  }

  path_open(fd, lookup, path, length, how, rights, inherited, flags, result) {
    const [folder, name] = [this.#folder(fd), this.text(path, length)];
    let entry = folder.find(name);
    if (entry && how & OPEN.EXCLUSIVE) return ERRNO.EXIST;
    if (!entry && !(how & OPEN.CREATE)) return ERRNO.NOENT;
    entry ??= folder.put(name, new MemoryFile());
    if (entry instanceof Folder && how & (OPEN.CREATE | OPEN.TRUNCATE)) return ERRNO.ISDIR;
    if (entry instanceof MemoryFile && how & OPEN.FOLDER) return ERRNO.NOTDIR;
    if (how & OPEN.TRUNCATE) entry.resize(0);
    const free = this.#open.indexOf(null, ROOT_DESCRIPTOR);
    const opened = free < 0 ? this.#open.length : free;
    this.#open[opened] = { entry, flags, position: 0 };
    this.put32(result, opened);
  }

  fd_close(fd) {
    this.#descriptor(fd);
    this.#open[fd] = null;
  }

  fd_pread(fd, list, count, position, result) {
    let done = 0;
    for (const buffer of this.#buffers(list, count)) {
      const data = this.#file(fd).read(Number(position) + done, buffer.length);
      buffer.set(data);
      done += data.length;
    }
    this.put32(result, done);
  }

  fd_pwrite(fd, list, count, position, result) {
    let done = 0;
    for (const buffer of this.#buffers(list, count)) {
      if (this.#descriptor(fd).entry) this.#file(fd).write(Number(position) + done, buffer);
      else this.complaints = (this.complaints + new TextDecoder().decode(buffer)).slice(-2000);
      done += buffer.length;
    }
    this.put32(result, done);
  }

  fd_read(fd, list, count, result) {
    const open = this.#descriptor(fd);
    if (!open.entry) return this.put32(result, 0);
    this.fd_pread(fd, list, count, open.position, result);
    open.position += this.#view.getUint32(result, true);
  }

  fd_write(fd, list, count, result) {
    const open = this.#descriptor(fd);
    if (open.flags & APPEND) open.position = open.entry?.size;
    this.fd_pwrite(fd, list, count, open.position, result);
    open.position += this.#view.getUint32(result, true);
  }

  fd_seek(fd, offset, whence, result) {
    const [open, file] = [this.#descriptor(fd), this.#file(fd)];
    const position = [0, open.position, file.size][whence] + Number(offset);
    if (!(position >= 0)) return ERRNO.INVAL;
    open.position = position;
    this.#put64(result, position);
  }

  fd_tell(fd, result) { return this.fd_seek(fd, 0n, 1, result); }

  fd_readdir(fd, address, length, cookie, result) {
    const entries = [...this.#folder(fd).entries];
    let used = 0;
    for (let i = Number(cookie); i < entries.length && used < length; i++) {
      const [name, entry] = [new TextEncoder().encode(entries[i][0]), entries[i][1]];
      const record = new Uint8Array(24 + name.length);
      const header = new DataView(record.buffer);
      header.setBigUint64(0, BigInt(i + 1), true);
      header.setBigUint64(8, BigInt(entry.inode), true);
      header.setUint32(16, name.length, true);
      header.setUint8(20, this.#type(entry));
      record.set(name, 24);
      const fitting = record.subarray(0, length - used);
      this.bytes(address + used, fitting.length).set(fitting);
      used += fitting.length;
    }
    this.put32(result, used);
  }

  path_create_directory(fd, path, length) {
    const [folder, name] = [this.#folder(fd), this.text(path, length)];
    if (folder.find(name)) return ERRNO.EXIST;
    folder.put(name, new Folder());
  }

  path_remove_directory(fd, path, length) {
    const [folder, name] = [this.#folder(fd), this.text(path, length)];
    if (!(folder.get(name) instanceof Folder)) return ERRNO.NOTDIR;
    if (folder.get(name).entries.size) return ERRNO.NOTEMPTY;
    folder.remove(name);
  }

  path_unlink_file(fd, path, length) {
    const [folder, name] = [this.#folder(fd), this.text(path, length)];
    if (folder.get(name) instanceof Folder) return ERRNO.ISDIR;
    folder.remove(name);
  }

  path_rename(fd, path, length, newFd, newPath, newLength) {
    const [folder, name] = [this.#folder(fd), this.text(path, length)];
    const [target, newName] = [this.#folder(newFd), this.text(newPath, newLength)];
    const [entry, replaced] = [folder.get(name), target.find(newName)];
    if (replaced === entry) return 0;
    if (replaced?.entries?.size) return ERRNO.NOTEMPTY;
    target.put(newName, entry);
    folder.remove(name);
  }

  // There are no symbolic links.
  path_readlink(fd, path, length) {
    return this.#folder(fd).find(this.text(path, length)) ? ERRNO.INVAL : ERRNO.NOENT;
  }
}
