/**
 * A database's function libraries, as hashes.
 *
 * | In      | Key          | From                            | To                                       |
 * |---------|--------------|---------------------------------|------------------------------------------|
 * | archive | `libraries`  | a library's name                | its text                                 |
 * | archive | `signatures` | a library's name                | its functions' `Signature`s, as JSON     |
 * | archive | `functions`  | a function's name in lower case | its library's name                       |
 * | catalog | `libraries`  | as in the archive               | for the libraries that have been called  |
 * | catalog | `functions`  | as in the archive               | for their functions                      |
 */

import { type Bytes, bytes } from "../../../shared/bytes.ts";
import type { Database } from "../database.ts";
import { functionExists } from "../errors/scripts.ts";
import { Hash } from "../types/hash.ts";
import { archiveKey } from "./archive.ts";
import { functionKey, type Signature } from "./library.ts";

const IN_USE = [bytes("libraries"), bytes("functions")] as const;
const [LIBRARIES_IN_USE, FUNCTIONS_IN_USE] = IN_USE;
const KEYS = [archiveKey("libraries"), archiveKey("signatures"), archiveKey("functions")] as const;
const [LIBRARIES, SIGNATURES, FUNCTIONS] = KEYS;

export interface StoredLibrary {
  readonly name: Bytes;
  readonly source: Bytes;
  readonly signatures: readonly Signature[];
}

export class LibraryStore {
  readonly #archive: Database;
  readonly #catalog: Database;

  constructor(db: Database) {
    this.#archive = db.archive;
    this.#catalog = db.catalog;
  }

  get libraryCount(): number {
    return this.#hash(LIBRARIES).size;
  }

  get functionCount(): number {
    return this.#hash(FUNCTIONS).size;
  }

  sourceOf(library: Bytes): Bytes | undefined {
    return this.#hash(LIBRARIES).get(library);
  }

  libraryOf(functionName: Bytes): Bytes | undefined {
    return this.#hash(FUNCTIONS).get(functionKey(functionName));
  }

  /** The text of the library that has the function. */
  sourceToRun(functionName: Bytes): Bytes | undefined {
    const ready = this.#inUse(FUNCTIONS_IN_USE).get(functionKey(functionName));
    if (ready !== undefined) return this.#inUse(LIBRARIES_IN_USE).get(ready);
    const library = this.libraryOf(functionName);
    if (library === undefined) return undefined;
    for (const { name } of this.#signaturesOf(library)) this.#inUse(FUNCTIONS_IN_USE).set(functionKey(name), library);
    this.#inUse(LIBRARIES_IN_USE).set(library, this.sourceOf(library)!);
    return this.sourceOf(library);
  }

  *all(): Generator<StoredLibrary> {
    for (const [name, source] of this.#hash(LIBRARIES).entries()) {
      yield { name, source, signatures: this.#signaturesOf(name) };
    }
  }

  /** The library's name must be free. Throws if that of one of its functions is not. */
  add({ name, source, signatures }: StoredLibrary): void {
    for (const signature of signatures) {
      if (this.libraryOf(signature.name) !== undefined) throw functionExists(signature.name);
      this.#hash(FUNCTIONS).set(functionKey(signature.name), name);
    }
    this.#hash(LIBRARIES).set(name, source);
    this.#hash(SIGNATURES).set(name, bytes(JSON.stringify(signatures)));
  }

  /** Answers whether there was such a library. */
  delete(library: Bytes): boolean {
    if (this.sourceOf(library) === undefined) return false;
    for (const { name } of this.#signaturesOf(library)) {
      this.#hash(FUNCTIONS).delete(functionKey(name));
      this.#inUse(FUNCTIONS_IN_USE).delete(functionKey(name));
    }
    this.#inUse(LIBRARIES_IN_USE).delete(library);
    this.#hash(LIBRARIES).delete(library);
    this.#hash(SIGNATURES).delete(library);
    return true;
  }

  flush(): void {
    for (const key of KEYS) this.#archive.delete(key);
    for (const key of IN_USE) this.#catalog.delete(key);
  }

  #signaturesOf(library: Bytes): Signature[] {
    return JSON.parse(this.#hash(SIGNATURES).get(library)!);
  }

  #hash(key: Bytes): Hash {
    return this.#archive.forWrite(key, Hash);
  }

  #inUse(key: Bytes): Hash {
    return this.#catalog.forWrite(key, Hash);
  }
}
