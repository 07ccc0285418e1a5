/**
 * A database's function libraries, as three hashes in its catalog.
 *
 * | Key          | From                            | To                                    |
 * |--------------|---------------------------------|---------------------------------------|
 * | `libraries`  | a library's name                | its text                              |
 * | `signatures` | a library's name                | its functions' `Signature`s, as JSON  |
 * | `functions`  | a function's name in lower case | its library's name                    |
 */

import { type Bytes, bytes } from "../../../shared/bytes.ts";
import type { Database } from "../database.ts";
import { functionExists } from "../errors/scripts.ts";
import { Hash } from "../types/hash.ts";
import { functionKey, type Signature } from "./library.ts";

const KEYS = [bytes("libraries"), bytes("signatures"), bytes("functions")] as const;
const [LIBRARIES, SIGNATURES, FUNCTIONS] = KEYS;

export interface StoredLibrary {
  readonly name: Bytes;
  readonly source: Bytes;
  readonly signatures: readonly Signature[];
}

export class LibraryStore {
  readonly #catalog: Database;

  constructor(db: Database) {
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
    for (const { name } of this.#signaturesOf(library)) this.#hash(FUNCTIONS).delete(functionKey(name));
    this.#hash(LIBRARIES).delete(library);
    this.#hash(SIGNATURES).delete(library);
    return true;
  }

  flush(): void {
    for (const key of KEYS) this.#catalog.delete(key);
  }

  #signaturesOf(library: Bytes): Signature[] {
    return JSON.parse(this.#hash(SIGNATURES).get(library)!);
  }

  #hash(key: Bytes): Hash {
    return this.#catalog.forWrite(key, Hash);
  }
}
