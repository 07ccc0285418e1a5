/** Signing in and out. The token is kept in sessionStorage: it outlives a reload, but not the tab. */

import { useEffect, useState } from "preact/hooks";
import { describeError } from "../../shared/log.ts";
import { Asking } from "./parts/ask.tsx";
import { openSession, Refusal, type Session, SessionContext } from "./session.ts";
import { Shell } from "./shell.tsx";
import { SignIn } from "./sign-in.tsx";

const [TOKEN, DATABASE] = ["reddo.token", "reddo.database"];

export function App() {
  const [state, setState] = useState<{ session?: Session; error?: string }>();

  async function open(token: string, database?: string) {
    try {
      const session = await openSession(token, database);
      sessionStorage.setItem(TOKEN, token);
      sessionStorage.setItem(DATABASE, session.database);
      setState({ session });
    } catch (cause) {
      const isWrong = cause instanceof Refusal && cause.status === 401;
      if (isWrong) sessionStorage.clear();
      setState({ error: isWrong ? "This token is wrong, has expired or has been revoked." : describeError(cause) });
    }
  }

  function signOut() {
    sessionStorage.clear();
    // The key that was open, and whatever is in memory, go with it.
    location.replace(location.pathname);
  }

  useEffect(() => {
    const token = sessionStorage.getItem(TOKEN);
    if (token) open(token, sessionStorage.getItem(DATABASE) ?? undefined);
    else setState({});
  }, []);

  if (!state) return null;
  const { session, error } = state;
  if (!session) return <SignIn error={error} signIn={open} />;
  return (
    <SessionContext.Provider value={session}>
      <Asking>
        <Shell openDatabase={(name) => open(session.ownToken, name)} signOut={signOut} />
      </Asking>
    </SessionContext.Provider>
  );
}
