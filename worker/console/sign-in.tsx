/** The form that takes a token. */

import { useState } from "preact/hooks";
import { Brand } from "./parts/brand.tsx";
import { Failure } from "./parts/states.tsx";

export function SignIn({ error, signIn }: { error: string | undefined; signIn: (token: string) => void }) {
  const [token, setToken] = useState("");
  const submit = (event: Event) => {
    event.preventDefault();
    signIn(token.trim());
  };
  return (
    <main class="sign-in">
      <form class="card" onSubmit={submit}>
        <Brand />
        <h1>Sign in to {location.host}</h1>
        <label>
          Token
          <input
            type="password"
            class="data"
            required
            autofocus
            value={token}
            onInput={({ currentTarget }) => setToken(currentTarget.value)}
          />
        </label>
        {error && <Failure error={error} />}
        <button type="submit" class="primary">
          Sign in
        </button>
        <p>
          The root token, <code>REDDO_TOKEN</code>, opens every database. A database's own token opens only that one. It
          is kept until you sign out or close this tab.
        </p>
      </form>
    </main>
  );
}
