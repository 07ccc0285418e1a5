/** Turns luaparse's tree into ours: binds names, notes the lines that errors report, and prices each block. */

import type * as ast from "luaparse";
import { STEPS } from "../runtime/costs.ts";
import { type Syntax, syntaxError, TOO_DEEP } from "./parse.ts";
import { Scope } from "./scope.ts";
import type { Tokens } from "./tokens.ts";
import type {
  ArithmeticOperator,
  Block,
  Call,
  ComparisonOperator,
  Constructor,
  Definition,
  Expression,
  If,
  Local,
  Statement,
  Target,
} from "./tree.ts";

const MAX_LOCALS = 200;
const MAX_UPVALUES = 60;
/** Lua allows 200 levels, but does not count the links of a chain such as `a + b + c`, which nest here. */
const MAX_LEVELS = 500;

const UNARY = { not: "not", "-": "negate", "#": "length" } as const;
const COMPARISONS = new Set(["==", "~=", "<", "<=", ">", ">="]);

const endOf = (node: ast.Node): number => (node as ast.Node & { range: [number, number] }).range[1];

/** V8 keeps one copy of each property name, and compares two such strings by their address. */
const intern = (text: string): string => Object.keys({ [text]: true })[0]!;

const constant = (value: undefined | boolean | number | string): Expression => ({
  kind: "constant",
  value: typeof value === "string" ? intern(value) : value,
});

export const resolve = ({ chunk, tokens }: Syntax, label: string): Definition =>
  new Resolver(tokens, label).chunk(chunk);

class Resolver {
  private readonly tokens: Tokens;
  private readonly label: string;
  private scope = new Scope(undefined, 0);
  private levels = 0;
  /** Of the current block, so far. */
  private steps = 0;

  constructor(tokens: Tokens, label: string) {
    this.tokens = tokens;
    this.label = label;
  }

  chunk(node: ast.Chunk): Definition {
    const body = this.block(() => this.statements(node.body));
    return { parameters: [], isVararg: true, slotCount: this.scope.slotCount, captures: [], body };
  }

  /** Whatever `resolveInside` declares or evaluates belongs to the block. */
  private block(resolveInside: () => Statement[]): Block {
    const [outerSteps, outerLocals] = [this.steps, this.scope.locals.length];
    this.steps = 1;
    const block = { statements: resolveInside(), steps: this.steps };
    this.steps = outerSteps;
    this.scope.locals.length = outerLocals;
    return block;
  }

  private body(nodes: ast.Statement[]): Block {
    return this.block(() => this.statements(nodes));
  }

  private statements(nodes: ast.Statement[]): Statement[] {
    return nodes.flatMap((node) => {
      this.descend(node);
      const resolved = this.statement(node);
      this.levels--;
      return resolved;
    });
  }

  private statement(node: ast.Statement): Statement | Statement[] {
    switch (node.type) {
      case "LocalStatement": {
        const values = this.list(node.init);
        return { kind: "declare", values, locals: node.variables.map((name) => this.local(name)) };
      }
      case "AssignmentStatement": {
        const targets = node.variables.map((target) => this.expression(target) as Target);
        return { kind: "assign", targets, values: this.list(node.init), line: this.line(node) };
      }
      case "FunctionDeclaration":
        return this.functionStatement(node);
      case "CallStatement":
        return this.expression(node.expression) as Call;
      case "ReturnStatement":
        return { kind: "return", values: this.list(node.arguments) };
      case "BreakStatement":
        return { kind: "break" };
      case "DoStatement":
        return { kind: "do", body: this.body(node.body) };
      case "IfStatement":
        return this.ifStatement(node);
      case "WhileStatement":
      case "RepeatStatement":
        return this.conditionalLoop(node);
      case "ForNumericStatement":
        return this.numericFor(node);
      case "ForGenericStatement":
        return this.genericFor(node);
      default:
        throw syntaxError(this.label, this.line(node), "unexpected symbol");
    }
  }

  private functionStatement(node: ast.FunctionDeclaration): Statement[] {
    const name = node.identifier!;
    const declaration: Statement[] = node.isLocal
      ? [{ kind: "declare", locals: [this.local(name as ast.Identifier)], values: [] }]
      : [];
    const targets = [this.expression(name) as Target];
    return [...declaration, { kind: "assign", targets, values: [this.expression(node)], line: this.line(name) }];
  }

  private ifStatement(node: ast.IfStatement): If {
    const statement: If = { kind: "if", clauses: [], otherwise: undefined };
    for (const clause of node.clauses) {
      if (clause.type === "ElseClause") statement.otherwise = this.body(clause.body);
      else statement.clauses.push({ condition: this.expression(clause.condition), body: this.body(clause.body) });
    }
    return statement;
  }

  private conditionalLoop(node: ast.WhileStatement | ast.RepeatStatement): Statement {
    const kind = node.type === "WhileStatement" ? "while" : "repeat";
    let condition!: Expression;
    const body = this.block(() => {
      if (kind === "while") condition = this.expression(node.condition);
      const statements = this.statements(node.body);
      // `until` sees the locals of the body.
      if (kind === "repeat") condition = this.expression(node.condition);
      return statements;
    });
    // The test that ends a `while` loop is followed by no pass to pay for it.
    if (kind === "while") this.steps += body.steps;
    return { kind, condition, body };
  }

  private numericFor(node: ast.ForNumericStatement): Statement {
    const [start, limit] = [this.expression(node.start), this.expression(node.end)];
    const step = node.step ? this.expression(node.step) : constant(1);
    const { locals, body } = this.forBody([node.variable], node.body);
    return { kind: "numericFor", local: locals[0]!, start, limit, step, body, line: this.line(node.step ?? node.end) };
  }

  private genericFor(node: ast.ForGenericStatement): Statement {
    const values = this.list(node.iterators);
    const line = this.tokens.endingAt(endOf(node.variables.at(-1)!), 2)!.line;
    return { kind: "genericFor", values, ...this.forBody(node.variables, node.body), line };
  }

  private forBody(names: ast.Identifier[], nodes: ast.Statement[]): { locals: Local[]; body: Block } {
    const locals: Local[] = [];
    const body = this.block(() => {
      for (const name of names) locals.push(this.local(name));
      return this.statements(nodes);
    });
    return { locals, body };
  }

  private expression(node: ast.Expression): Expression {
    this.descend(node);
    const expression = this.operation(node, this.line(node));
    this.levels--;
    return expression;
  }

  private operation(node: ast.Expression, line: number): Expression {
    switch (node.type) {
      case "NilLiteral":
        return constant(undefined);
      case "BooleanLiteral":
      case "NumericLiteral":
        return constant(node.value);
      case "StringLiteral":
        return constant(this.tokens.endingAt(endOf(node))!.string);
      case "VarargLiteral":
        this.scope.usesVararg = true;
        return { kind: "vararg" };
      case "Identifier":
        return this.scope.find(node.name) ?? { kind: "global", name: intern(node.name), line };
      case "MemberExpression":
        this.steps += 2;
        return { kind: "index", object: this.expression(node.base), key: constant(node.identifier.name), line };
      case "IndexExpression":
        this.steps += 2;
        return { kind: "index", object: this.expression(node.base), key: this.expression(node.index), line };
      case "UnaryExpression":
        return { kind: UNARY[node.operator as keyof typeof UNARY], operand: this.expression(node.argument), line };
      case "LogicalExpression":
      case "BinaryExpression":
        return this.binary(node, line);
      case "TableConstructorExpression":
        return this.table(node, line);
      case "FunctionDeclaration":
        return { kind: "function", definition: this.definition(node) };
      default:
        return this.call(node);
    }
  }

  private binary(node: ast.BinaryExpression | ast.LogicalExpression, line: number): Expression {
    const { operator } = node;
    const operands = { left: this.expression(node.left), right: this.expression(node.right), line };
    if (operator === "and" || operator === "or") return { kind: operator, ...operands };
    if (operator === "..") return { kind: "concatenation", ...operands };
    if (COMPARISONS.has(operator)) return { kind: "comparison", operator: operator as ComparisonOperator, ...operands };
    if (operator === "^") this.steps += STEPS.nativeCall;
    return { kind: "arithmetic", operator: operator as ArithmeticOperator, ...operands };
  }

  private table(node: ast.TableConstructorExpression, line: number): Constructor {
    const fields = node.fields.map((field) => {
      if (field.type === "TableValue") return { key: undefined, value: this.list([field.value])[0]! };
      const key = field.type === "TableKey" ? this.expression(field.key) : constant(field.key.name);
      return { key, value: this.expression(field.value) };
    });
    return { kind: "table", fields, line };
  }

  private call(node: ast.CallExpression | ast.TableCallExpression | ast.StringCallExpression): Call {
    const { base } = node;
    const isMethod = base.type === "MemberExpression" && base.indexer === ":";
    const callee = this.expression(isMethod ? base.base : base);
    const args =
      node.type === "CallExpression"
        ? this.list(node.arguments, endOf(node))
        : [this.expression(node.type === "TableCallExpression" ? node.arguments : node.argument)];
    this.steps += STEPS.call;
    const method = isMethod ? intern(base.identifier.name) : undefined;
    return { kind: "call", callee, method, args, line: this.line(base) };
  }

  /** A parenthesis after the last expression is that expression's own, unless it ends the call at `callEnd`. */
  private list(nodes: ast.Expression[], callEnd?: number): Expression[] {
    const list = nodes.map((node) => this.expression(node));
    const last = list.at(-1);
    if (last?.kind === "call" || last?.kind === "vararg") {
      const following = this.tokens.endingAt(endOf(nodes.at(-1)!), 1);
      if (following?.text === ")" && following.end !== callEnd) return list.with(-1, { kind: "single", operand: last });
    }
    return list;
  }

  private definition(node: ast.FunctionDeclaration): Definition {
    const outer = this.scope;
    const scope = new Scope(outer, this.line(node.identifier ?? node.parameters[0] ?? node));
    this.scope = scope;

    const isMethod = node.identifier?.type === "MemberExpression" && node.identifier.indexer === ":";
    const parameters = isMethod ? [scope.declare("self")] : [];
    for (const parameter of node.parameters) {
      if (parameter.type === "Identifier") parameters.push(this.local(parameter));
    }
    const isVararg = node.parameters.at(-1)?.type === "VarargLiteral";
    const arg = isVararg ? scope.declare("arg") : undefined;

    const body = this.block(() => {
      const statements = this.statements(node.body);
      this.steps += scope.slotCount >> 1;
      if (!arg || !scope.used.has(arg)) return statements;
      const values: Expression[] = scope.usesVararg ? [] : [{ kind: "varargTable" }];
      return [{ kind: "declare", locals: [arg], values }, ...statements];
    });
    if (scope.captures.length > MAX_UPVALUES) throw this.tooMany(node, `${MAX_UPVALUES} upvalues`);
    this.scope = outer;
    return { parameters, isVararg, slotCount: scope.slotCount, captures: scope.captures, body };
  }

  private local(name: ast.Identifier): Local {
    if (this.scope.locals.length >= MAX_LOCALS) throw this.tooMany(name, `${MAX_LOCALS} local variables`);
    this.steps++;
    return this.scope.declare(name.name);
  }

  private descend(node: ast.Node): void {
    if (++this.levels > MAX_LEVELS) throw syntaxError(this.label, this.line(node), TOO_DEEP);
    this.steps++;
  }

  private tooMany(node: ast.Node, what: string): Error {
    const owner = this.scope.parent ? `function at line ${this.scope.line}` : "main function";
    return syntaxError(this.label, this.line(node), `${owner} has more than ${what}`);
  }

  /** Lua attributes an operation to the line of the last token that it needed. */
  private line(node: ast.Node): number {
    return this.tokens.endingAt(endOf(node))!.line;
  }
}
