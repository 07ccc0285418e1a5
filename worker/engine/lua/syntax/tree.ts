/** The tree that is compiled: Lua with its names resolved and its syntactic sugar gone. */

export interface Local {
  readonly name: string;
  readonly slot: number;
  /** Whether an inner function uses it, so that its slot holds a cell. Final once the chunk is resolved. */
  isCaptured: boolean;
}

export type LocalVariable = { kind: "local"; local: Local };
export type Upvalue = { kind: "upvalue"; name: string; index: number };
export type Global = { kind: "global"; name: string; line: number };
export type Index = { kind: "index"; object: Expression; key: Expression; line: number };
export type Target = LocalVariable | Upvalue | Global | Index;

export type Call = { kind: "call"; callee: Expression; method: string | undefined; args: Expression[]; line: number };

export type ArithmeticOperator = "+" | "-" | "*" | "/" | "%" | "^";
export type ComparisonOperator = "==" | "~=" | "<" | "<=" | ">" | ">=";
type Operands = { left: Expression; right: Expression; line: number };
export type Arithmetic = { kind: "arithmetic"; operator: ArithmeticOperator } & Operands;
export type Comparison = { kind: "comparison"; operator: ComparisonOperator } & Operands;
export type Concatenation = { kind: "concatenation" } & Operands;

/** A field without a key takes the next position. */
export type Constructor = { kind: "table"; fields: { key: Expression | undefined; value: Expression }[]; line: number };

export type Expression =
  | Target
  | Call
  | Arithmetic
  | Comparison
  | Concatenation
  | Constructor
  | { kind: "constant"; value: undefined | boolean | number | string }
  | { kind: "vararg" }
  /** The table `arg`, which Lua 5.1 gives to a vararg function that never says `...`. */
  | { kind: "varargTable" }
  /** A call or `...` in parentheses, cut to one value. */
  | { kind: "single"; operand: Expression }
  | ({ kind: "and" | "or" } & Operands)
  | { kind: "not" | "negate" | "length"; operand: Expression; line: number }
  | { kind: "function"; definition: Definition };

export type NumericFor = {
  kind: "numericFor";
  local: Local;
  start: Expression;
  limit: Expression;
  step: Expression;
  body: Block;
  line: number;
};
export type GenericFor = { kind: "genericFor"; locals: Local[]; values: Expression[]; body: Block; line: number };
export type If = { kind: "if"; clauses: { condition: Expression; body: Block }[]; otherwise: Block | undefined };

export type Statement =
  | Call
  | If
  | NumericFor
  | GenericFor
  | { kind: "declare"; locals: Local[]; values: Expression[] }
  | { kind: "assign"; targets: Target[]; values: Expression[]; line: number }
  | { kind: "while" | "repeat"; condition: Expression; body: Block }
  | { kind: "do"; body: Block }
  | { kind: "return"; values: Expression[] }
  | { kind: "break" };

export interface Block {
  readonly statements: Statement[];
  /** What one pass costs, inner blocks aside. A loop's body pays for the loop's condition. */
  readonly steps: number;
}

export interface Definition {
  readonly parameters: Local[];
  readonly isVararg: boolean;
  readonly slotCount: number;
  /** Where the enclosing function has each of this one's upvalues. */
  readonly captures: (LocalVariable | Upvalue)[];
  readonly body: Block;
}
