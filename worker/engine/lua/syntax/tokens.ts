/** A chunk's tokens. They tell what luaparse's tree leaves out: parentheses, and the line on which a node ends. */

import luaparse from "luaparse";

export const DIALECT = { luaVersion: "5.1", encodingMode: "pseudo-latin1", comments: false } as const;

export interface Token {
  /** As written. */
  readonly text: string;
  /** The contents, if the token is a string. */
  readonly string: string | undefined;
  readonly start: number;
  readonly end: number;
  /** Of the token's end. */
  readonly line: number;
}

/** The values of luaparse's `tokenTypes`, which its declarations omit. */
const END_OF_FILE = 1;
const STRING = 2;

export class Tokens {
  readonly list: Token[] = [];
  private readonly indexByEnd = new Map<number, number>();

  /** Calls `admit` before it keeps each token. Stops at a malformed one, which the parser will report in its turn. */
  constructor(source: string, admit: (token: Token, count: number) => void) {
    // luaparse words a bad character with the help of the token before, and so needs to have seen one.
    luaparse.parse("", DIALECT);
    const lexer = luaparse.parse(source, { ...DIALECT, wait: true });
    try {
      for (let lexed = lexer.lex(); lexed.type !== END_OF_FILE; lexed = lexer.lex()) {
        const token = describe(source, lexed);
        admit(token, this.list.length + 1);
        this.indexByEnd.set(token.end, this.list.push(token) - 1);
      }
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
    }
  }

  /** The token that ends at `end`, or the one `distance` places after it. */
  endingAt(end: number, distance = 0): Token | undefined {
    return this.list[this.indexByEnd.get(end)! + distance];
  }
}

function describe(source: string, token: luaparse.Token & { lastLine?: number }): Token {
  const [start, end] = token.range;
  const text = source.slice(start, end);
  let string = token.type === STRING ? token.value : undefined;
  if (text.startsWith("[")) string = string?.replace(/\r\n?|\n\r/g, "\n");
  return { text, string, start, end, line: token.lastLine ?? token.line };
}
