/** The files of an import, which are read several times and each time give the same items. */

import { closeSync, fstatSync, openSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Bytes, bytes, toText } from "../../shared/bytes.ts";
import { RdbError, RdbReader } from "../../shared/rdb/encoding.ts";
import { ProtocolError, splitInline } from "../../shared/resp-reader.ts";
import { Failure } from "../failure.ts";
import { type Item, readAof } from "./aof.ts";
import { type OpenFile, onDisk, piecesOf } from "./disk.ts";
import type { Report } from "./report.ts";

export class Source {
  /** With the sizes that they had at first, since a running Redis appends to its log. */
  readonly #files: readonly (OpenFile & { readonly size: number })[];

  constructor(files: readonly OpenFile[]) {
    this.#files = files.map((file) => ({ ...file, size: fstatSync(file.descriptor).size }));
  }

  /** Shows each item in order, with its number. Throws `Failure` at the first damage. */
  async each(stage: string, report: Report, visit: (item: Item, index: number) => void | Promise<void>): Promise<void> {
    report.begin(
      stage,
      this.#files.map(({ size }) => size),
    );
    let index = 0;
    for (const file of this.#files) {
      const next = piecesOf(file, file.size);
      const input = new RdbReader(() => {
        const piece = next();
        report.advance(piece.length);
        return piece;
      });
      try {
        for (const item of readAof(input)) await visit(item, index++);
      } catch (cause) {
        if (!(cause instanceof RdbError)) throw cause;
        throw new Failure(
          `Cannot read ${file.name} at offset ${input.offset}: ${cause.message}. ` +
            "Take a new copy, or examine it with redis-check-rdb or redis-check-aof.",
        );
      }
    }
  }

  close(): void {
    for (const { descriptor } of this.#files) closeSync(descriptor);
  }
}

/** A line is pairs such as `file NAME seq 1 type b`, where the type is base, history or increment. */
function readManifestLine(manifest: string, line: string): { file: Bytes; type: Bytes } {
  try {
    const words = splitInline(line);
    const after = (name: string) => words.find((_, i) => i % 2 === 1 && words[i - 1] === name);
    const [file, type] = [after("file"), after("type")];
    if (file && type && /^[bhi]$/.test(type) && !/[/\\]/.test(file)) return { file, type };
  } catch (cause) {
    if (!(cause instanceof ProtocolError)) throw cause;
  }
  throw new Failure(`${manifest} is damaged: it has the line ${JSON.stringify(toText(bytes(line.slice(0, 200))))}.`);
}

function listedIn(manifest: string): string[] {
  const lines = readFileSync(manifest, "latin1").split(/\r?\n/);
  const listed = lines.filter((line) => /^[^#]/.test(line)).map((line) => readManifestLine(manifest, line));
  const files = ["b", "i"].flatMap((wanted) => listed.filter(({ type }) => type === wanted));
  if (files.length === 0) throw new Failure(`${manifest} lists no files.`);
  return files.map(({ file }) => join(dirname(manifest), toText(file)));
}

function pathsOf(path: string): string[] {
  const status = statSync(path);
  if (status.isFile() && status.size === 0) throw new Failure(`${path} is empty. Take a new copy.`);
  if (status.isFile()) return path.endsWith(".manifest") ? listedIn(path) : [path];
  if (!status.isDirectory()) throw new Failure(`${path} is not a file. It is read twice, so save it to one first.`);
  const manifests = readdirSync(path).filter((name) => name.endsWith(".manifest") && !name.startsWith("temp-"));
  if (manifests.length === 1) return listedIn(join(path, manifests[0]!));
  throw new Failure(
    `${path} has ${manifests.length} manifests, where an AOF folder has one. ` +
      "Name Redis's appendonlydir, its .manifest file, or an .rdb or .aof file.",
  );
}

/** An RDB file, an AOF file, or the folder or manifest of a multi-part AOF. Files are told apart by their contents. */
export const openSource = (path: string): Source =>
  onDisk(`read ${path}`, () => new Source(pathsOf(path).map((name) => ({ name, descriptor: openSync(name, "r") }))));
