/** A token: hidden until asked for, and easy to copy. */

import { useState } from "preact/hooks";
import { Button } from "./layout.tsx";

export function Secret({ label, value }: { label: string; value: string }) {
  const [isShown, setShown] = useState(false);
  const [copied, setCopied] = useState<string>();
  // Without HTTPS or permission there is no clipboard, and the token is shown to be copied by hand.
  const copy = async () => setCopied(await navigator.clipboard.writeText(value).then(() => value));
  return (
    <fieldset class="secret">
      <legend>{label}</legend>
      <code>{isShown ? value : "•".repeat(24)}</code>
      <Button onClick={() => setShown(!isShown)}>{isShown ? "Hide" : "Show"}</Button>
      <Button onClick={() => copy().catch(() => setShown(true))}>{copied === value ? "Copied" : "Copy"}</Button>
    </fieldset>
  );
}
