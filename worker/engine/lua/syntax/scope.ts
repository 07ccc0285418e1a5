/** The names that a function can see while it is being resolved. */

import type { Local, LocalVariable, Upvalue } from "./tree.ts";

export class Scope {
  readonly parent: Scope | undefined;
  /** Where the function starts, or 0 for a chunk. */
  readonly line: number;
  /** The locals in sight. A local's slot is its position here, so blocks that follow each other share slots. */
  readonly locals: Local[] = [];
  readonly captures: (LocalVariable | Upvalue)[] = [];
  /** The locals that have been mentioned. */
  readonly used = new Set<Local>();
  usesVararg = false;
  slotCount = 0;
  /** What the enclosing functions see stays the same while this one is resolved, so a name identifies an upvalue. */
  private readonly upvalues = new Map<string, Upvalue>();

  constructor(parent: Scope | undefined, line: number) {
    this.parent = parent;
    this.line = line;
  }

  declare(name: string): Local {
    const local = { name, slot: this.locals.length, isCaptured: false };
    this.slotCount = Math.max(this.slotCount, this.locals.push(local));
    return local;
  }

  /** Answers nothing for a global. */
  find(name: string): LocalVariable | Upvalue | undefined {
    const local = this.locals.findLast((candidate) => candidate.name === name);
    if (!local) return this.upvalues.get(name) ?? this.capture(name);
    this.used.add(local);
    return { kind: "local", local };
  }

  private capture(name: string): Upvalue | undefined {
    const outer = this.parent?.find(name);
    if (!outer) return undefined;
    if (outer.kind === "local") outer.local.isCaptured = true;
    const upvalue: Upvalue = { kind: "upvalue", name, index: this.captures.push(outer) - 1 };
    this.upvalues.set(name, upvalue);
    return upvalue;
  }
}
