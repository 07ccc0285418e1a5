/** The one dialog that asks before every change: for values, or only for consent. It stays open if the change fails. */

import { type ComponentChildren, createContext } from "preact";
import { useContext, useLayoutEffect, useRef, useState } from "preact/hooks";
import { type Bytes, EMPTY, fromText, toText } from "../../../shared/bytes.ts";
import { describeError } from "../../../shared/log.ts";
import { fromEscaped, needsEscapes, toEscaped } from "../escapes.ts";
import { Button } from "./layout.tsx";
import { Failure } from "./states.tsx";

export interface Field {
  readonly label: string;
  /** `bytes` and `lines` may hold anything, or nothing. Any other must be filled in, unless it has a placeholder. */
  readonly kind?: "bytes" | "lines" | "number";
  readonly initial?: Bytes;
  readonly placeholder?: string;
}

export interface Question {
  readonly title: string;
  readonly about?: ComponentChildren;
  readonly fields?: readonly Field[];
  readonly action: string;
  readonly isDestructive?: boolean;
  run(...values: Bytes[]): Promise<unknown>;
}

const AskContext = createContext<((question: Question) => void) | undefined>(undefined);
export const useAsk = () => useContext(AskContext)!;

export function Asking({ children }: { children: ComponentChildren }) {
  const [question, setQuestion] = useState<Question>();
  return (
    <AskContext.Provider value={setQuestion}>
      {children}
      {question && <Dialog question={question} closed={() => setQuestion(undefined)} />}
    </AskContext.Provider>
  );
}

const takesBytes = ({ kind }: Field) => kind === "bytes" || kind === "lines";

function Dialog({ question, closed }: { question: Question; closed: () => void }) {
  const { title, about, fields = [], action, isDestructive } = question;
  const dialog = useRef<HTMLDialogElement>(null);
  const [mustEscape] = useState(() =>
    fields.some(({ initial, kind }) => initial && needsEscapes(initial, kind === "lines")),
  );
  const [escapes, setEscapes] = useState(mustEscape);
  const [typed, setTyped] = useState<Record<number, string>>({});
  const [error, setError] = useState<string>();
  const isRunning = useRef(false);
  useLayoutEffect(() => dialog.current!.showModal(), []);

  const textOf = (field: Field, i: number) => {
    const { initial = EMPTY, kind } = field;
    return typed[i] ?? (escapes && takesBytes(field) ? toEscaped(initial, kind === "lines") : toText(initial));
  };
  const submit = async (event: Event) => {
    event.preventDefault();
    if (isRunning.current) return;
    isRunning.current = true;
    try {
      await question.run(
        ...fields.map((field, i) => (escapes && takesBytes(field) ? fromEscaped : fromText)(textOf(field, i))),
      );
      dialog.current?.close();
    } catch (cause) {
      setError(describeError(cause));
    }
    isRunning.current = false;
  };

  return (
    <dialog ref={dialog} onClose={closed} aria-label={title}>
      <form onSubmit={submit}>
        <h2>{title}</h2>
        {about && <p>{about}</p>}
        {fields.map((field, i) => (
          <Input field={field} text={textOf(field, i)} changed={(text) => setTyped((all) => ({ ...all, [i]: text }))} />
        ))}
        {fields.some(takesBytes) && (
          <label class="check">
            <input type="checkbox" checked={escapes} disabled={mustEscape} onChange={() => setEscapes(!escapes)} />
            Binary: read \xNN, \n, \r, \t and \\ as escapes
          </label>
        )}
        {error && <Failure error={error} />}
        <div class="actions">
          <Button onClick={() => dialog.current!.close()}>Cancel</Button>
          <button type="submit" class={isDestructive ? "primary danger" : "primary"}>
            {action}
          </button>
        </div>
      </form>
    </dialog>
  );
}

function Input({ field, text, changed }: { field: Field; text: string; changed: (text: string) => void }) {
  const { label, kind, placeholder } = field;
  const common = {
    value: text,
    placeholder,
    spellcheck: false,
    autocapitalize: "off" as const,
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) => changed(currentTarget.value),
  };
  if (kind === "lines") {
    return (
      <label>
        {label}
        <textarea class="data" rows={8} {...common} />
      </label>
    );
  }
  return (
    <label>
      {label}
      <input
        class="data"
        inputMode={kind === "number" ? "numeric" : "text"}
        required={kind !== "bytes" && !placeholder}
        {...common}
      />
    </label>
  );
}
