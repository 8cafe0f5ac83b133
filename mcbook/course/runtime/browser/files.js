// The files that Python sees. They live in the worker's memory, and end with it.
"use strict";

const ERRNO = {
  BADF: 8, EXIST: 20, FBIG: 22, INVAL: 28, ISDIR: 31, NOENT: 44, NOSYS: 52, NOTDIR: 54,
  NOTEMPTY: 55, SPIPE: 70,
};
const LARGEST_FILE = 256 * 2 ** 20;

class SystemError extends Error {
  constructor(errno) {
    super();
    this.errno = errno;
  }
}

class Entry {
  static count = 0;
  inode = ++Entry.count;
  modified = Date.now();
}

class MemoryFile extends Entry {
  constructor(bytes = new Uint8Array()) {
    super();
    this.bytes = bytes;
    this.size = bytes.length;
  }

  read(position, length) {
    return this.bytes.subarray(position, Math.min(position + length, this.size));
  }

  write(position, data) {
    this.resize(Math.max(this.size, position + data.length));
    this.bytes.set(data, position);
  }

  resize(size) {
    if (size > LARGEST_FILE) throw new SystemError(ERRNO.FBIG);
    if (size > this.bytes.length) {
      const roomier = new Uint8Array(2 * size);
      roomier.set(this.bytes);
      this.bytes = roomier;
    }
    this.bytes.fill(0, size, this.size);
    this.size = size;
    this.modified = Date.now();
  }
}

class Folder extends Entry {
  entries = new Map();
  parent = this;
  size = 0;

  // The entry at a path from this folder, or else undefined.
  find(path) {
    let entry = this;
    for (const name of path.split("/")) {
      if (name === "" || name === ".") continue;
      if (!(entry instanceof Folder)) return undefined;
      entry = name === ".." ? entry.parent : entry.entries.get(name);
    }
    return entry;
  }

  get(path) {
    const entry = this.find(path);
    if (!entry) throw new SystemError(ERRNO.NOENT);
    return entry;
  }

  // The folder that holds a path, and the path's last name.
  split(path) {
    const names = path.split("/").filter(Boolean);
    const name = names.pop();
    const folder = this.get(names.join("/"));
    if (!(folder instanceof Folder)) throw new SystemError(ERRNO.NOTDIR);
    return [folder, name];
  }

  put(path, entry) {
    const [folder, name] = this.split(path);
    folder.entries.set(name, entry);
    folder.modified = Date.now();
    if (entry instanceof Folder) entry.parent = folder;
    return entry;
  }

  remove(path) {
    const [folder, name] = this.split(path);
    folder.entries.delete(name);
    folder.modified = Date.now();
  }

  makeFolders(names) {
    return names.reduce((folder, name) => folder.find(name) ?? folder.put(name, new Folder()), this);
  }

  // Adds the files of an archive, in the format that bundle.py describes.
  unpack(bytes) {
    let position = bytes.indexOf("\n".charCodeAt(0)) + 1;
    const index = JSON.parse(new TextDecoder().decode(bytes.subarray(0, position)));
    for (const [path, size] of index) {
      const names = path.split("/");
      const name = names.pop();
      this.makeFolders(names).put(name, new MemoryFile(bytes.subarray(position, position + size)));
      position += size;
    }
  }
}
