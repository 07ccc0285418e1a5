/** A database's two tokens, and scoped ones for browsers. */

import { useState } from "preact/hooks";
import { type Bytes, bytes, toText } from "../../../shared/bytes.ts";
import { dateAndTime } from "../format.ts";
import { useLoad } from "../loading.ts";
import { useAsk } from "../parts/ask.tsx";
import { Button, Card, Page } from "../parts/layout.tsx";
import { Secret } from "../parts/secret.tsx";
import { Empty, Loaded } from "../parts/states.tsx";
import { admin, type DatabaseTokens, useSession } from "../session.ts";
import type { DatabasesProps } from "./databases.tsx";

export function Tokens({ openDatabase }: DatabasesProps) {
  const { role, database } = useSession();
  return (
    <Page
      title="Tokens"
      about={
        <>
          For the database <code>{database}</code> at <code>{location.origin}</code>
        </>
      }
    >
      {role === "root" ? (
        <Lasting rotated={() => openDatabase(database)} />
      ) : (
        <Card title="Database tokens">
          <Empty title="Only the root token can show or rotate these" />
        </Card>
      )}
      <Scoped />
    </Page>
  );
}

function Lasting({ rotated }: { rotated: () => void }) {
  const { ownToken, database } = useSession();
  const ask = useAsk();
  const tokens = useLoad(() => admin<DatabaseTokens>(ownToken, "GET", `databases/${database}`), [database]);
  const rotate = () =>
    ask({
      title: `Rotate the tokens of ${database}?`,
      about: "Both stop working, with every scoped token that they signed. Their clients are disconnected.",
      action: "Rotate",
      isDestructive: true,
      run: () => admin(ownToken, "POST", `databases/${database}/rotate`).then(tokens.reload).then(rotated),
    });
  return (
    <Card
      title="Database tokens"
      about="They last until rotated. Keep them on your servers."
      actions={
        <Button look="danger" onClick={rotate}>
          Rotate
        </Button>
      }
    >
      <Loaded from={tokens}>
        {({ token, readOnlyToken }) => (
          <>
            <Secret label="Full token" value={token} />
            <Secret label="Read-only token" value={readOnlyToken} />
          </>
        )}
      </Loaded>
    </Card>
  );
}

const words = (list: Bytes) => toText(list).split(/\s+/).filter(Boolean);

function Scoped() {
  const { token } = useSession();
  const ask = useAsk();
  const [made, setMade] = useState<{ token: string; expiresAt: number }>();
  const make = () =>
    ask({
      title: "New scoped token",
      about: "What is not listed is denied. Separate entries with spaces.",
      fields: [
        { label: "Commands or @categories", initial: bytes("subscribe") },
        { label: "Key patterns", placeholder: "None" },
        { label: "Channel patterns", placeholder: "None" },
        { label: "Seconds until it expires", kind: "number", initial: bytes("600") },
      ],
      action: "Create",
      async run(commands, keys, channels, seconds) {
        const scope = { commands: words(commands), keys: words(keys), channels: words(channels), ttl: Number(seconds) };
        setMade({
          ...(await admin<{ token: string }>(token, "POST", "tokens", scope)),
          expiresAt: Date.now() + scope.ttl * 1000,
        });
      },
    });
  return (
    <Card
      title="Scoped tokens"
      about="Short-lived and limited, and so fit for a browser."
      actions={
        <Button look="primary" onClick={make}>
          New scoped token
        </Button>
      }
    >
      {made ? (
        <Secret label={`Scoped token, good until ${dateAndTime(made.expiresAt)}`} value={made.token} />
      ) : (
        <Empty title="None made here yet">They are signed, not stored, so there is no list of them.</Empty>
      )}
    </Card>
  );
}
