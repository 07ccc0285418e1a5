/** The line being typed, with history and completion. */

import { useState } from "preact/hooks";

interface PromptProps {
  readonly label: string;
  /** In capitals, such as `GET` and `CONFIG GET`. */
  readonly commands: readonly string[];
  readonly entered: (line: string) => void;
}

const MOST_SUGGESTED = 12;

/** The latest first. Only in memory, since a command may hold a secret. */
const history: string[] = [];

function sharedStart(words: readonly string[]): string {
  return words.reduce((start, word) => {
    let length = 0;
    while (length < start.length && start[length] === word[length]) length++;
    return start.slice(0, length);
  });
}

export function Prompt({ label, commands, entered }: PromptProps) {
  const [draft, setDraft] = useState("");
  const [recalled, setRecalled] = useState(-1);
  const line = history[recalled] ?? draft;
  const write = (text: string) => {
    setDraft(text);
    setRecalled(-1);
  };

  const start = line.trimStart().toUpperCase();
  const matches = start ? commands.filter((name) => name.startsWith(start) && !name.includes(" ", start.length)) : [];
  const completed = matches.length === 1 ? `${matches[0]} ` : matches.length > 1 ? sharedStart(matches) : "";

  const onKeyDown = (event: KeyboardEvent) => {
    if (event.key === "ArrowUp") setRecalled(Math.min(recalled + 1, history.length - 1));
    else if (event.key === "ArrowDown") setRecalled(Math.max(recalled - 1, -1));
    // With nothing to complete, Tab moves on as it does anywhere.
    else if (event.key === "Tab" && !event.shiftKey && completed.length > start.length) write(completed);
    else return;
    event.preventDefault();
  };
  const submit = (event: Event) => {
    event.preventDefault();
    if (!line.trim()) return;
    if (history[0] !== line) history.unshift(line);
    write("");
    entered(line);
  };
  const pick = (name: string) => (event: Event & { currentTarget: HTMLButtonElement }) => {
    write(`${name} `);
    event.currentTarget.form!.querySelector("input")!.focus();
  };

  return (
    <form class="prompt" onSubmit={submit}>
      <div class="line">
        <span>{label}</span>
        <input
          ref={focusOnce}
          aria-label="Command"
          autocomplete="off"
          autocapitalize="off"
          spellcheck={false}
          value={line}
          onInput={({ currentTarget }) => write(currentTarget.value)}
          onKeyDown={onKeyDown}
        />
      </div>
      <div class="chips">
        {matches.length === 0 && <span class="faint">Tab completes a command. ↑ and ↓ go through the history.</span>}
        {matches.slice(0, MOST_SUGGESTED).map((name) => (
          <button type="button" onClick={pick(name)}>
            {name}
          </button>
        ))}
      </div>
    </form>
  );
}

const focusOnce = (input: HTMLInputElement | null) => void queueMicrotask(() => input?.focus());
