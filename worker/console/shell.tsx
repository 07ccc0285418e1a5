/** What surrounds every page: the database, the way to the other pages, and what each needs of a token. */

import type { FunctionComponent } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { useLoad } from "./loading.ts";
import { BigKeys } from "./pages/big-keys.tsx";
import { CommandLine } from "./pages/command-line/page.tsx";
import { Databases, type DatabasesProps } from "./pages/databases.tsx";
import { HotKeys } from "./pages/hot-keys.tsx";
import { Keys } from "./pages/keys/page.tsx";
import { Overview } from "./pages/overview/page.tsx";
import { PubSub } from "./pages/pubsub.tsx";
import { Shards } from "./pages/shards/page.tsx";
import { SlowLog } from "./pages/slow-log.tsx";
import { Tokens } from "./pages/tokens.tsx";
import { Brand } from "./parts/brand.tsx";
import { Button, Page } from "./parts/layout.tsx";
import { Empty } from "./parts/states.tsx";
import { useRoute } from "./route.ts";
import { listDatabases, type Role, useSession } from "./session.ts";

interface Entry {
  readonly title: string;
  readonly View: FunctionComponent<DatabasesProps>;
  readonly needs?: "root" | "full";
  /** An SVG path on a grid of 16. */
  readonly icon: string;
}

const PAGES = new Map<string, Entry>([
  ["overview", { title: "Overview", View: Overview, needs: "full", icon: "M1.5 8.5h3l2-5.5 3 10 2-4.5h3" }],
  ["keys", { title: "Keys", View: Keys, icon: "M8 11a3 3 0 1 1-6 0 3 3 0 0 1 6 0M7.2 8.8 13.5 2.5M11.5 4.5l2 2" }],
  ["command-line", { title: "Command line", View: CommandLine, icon: "m2.5 4 4 4-4 4M8.5 12.5h5" }],
  ["pubsub", { title: "Pub/sub", View: PubSub, icon: "M3 2.5A10.5 10.5 0 0 1 13.5 13M3 7a6 6 0 0 1 6 6M3.5 12.5h.1" }],
  [
    "shards",
    {
      title: "Shards",
      View: Shards,
      needs: "full",
      icon: "M2.5 2.5h4v4h-4zM9.5 2.5h4v4h-4zM2.5 9.5h4v4h-4zM9.5 9.5h4v4h-4z",
    },
  ],
  ["hot-keys", { title: "Hot keys", View: HotKeys, needs: "full", icon: "M9 1.5 3 9h4.5L7 14.5 13 7H8.5z" }],
  ["big-keys", { title: "Big keys", View: BigKeys, needs: "full", icon: "M2.5 3.5h11M2.5 8h7M2.5 12.5h3" }],
  [
    "slow-log",
    { title: "Slow log", View: SlowLog, needs: "full", icon: "M14 8A6 6 0 1 1 2 8a6 6 0 0 1 12 0M8 4.5V8l2.5 1.5" },
  ],
  [
    "databases",
    {
      title: "Databases",
      View: Databases,
      needs: "root",
      icon: "M2.5 4c0-3 11-3 11 0s-11 3-11 0v8c0 3 11 3 11 0V4M2.5 8c0 3 11 3 11 0",
    },
  ],
  ["tokens", { title: "Tokens", View: Tokens, needs: "full", icon: "M3 7h10v7H3zM5 7V5a3 3 0 0 1 6 0v2" }],
]);

const allows = (role: Role, { needs }: Entry) => !needs || role === needs || role === "root";

export function Shell({ openDatabase, signOut }: { openDatabase: (name: string) => void; signOut: () => void }) {
  const { role, ownToken, database, token } = useSession();
  const { page } = useRoute();
  const entry = PAGES.get(page) ?? [...PAGES.values()].find((each) => allows(role, each))!;
  const names = useLoad(async () => (role === "root" ? listDatabases(ownToken) : [database]), [ownToken]);
  const main = useRef<HTMLElement>(null);
  useEffect(() => {
    document.title = [entry.title, database, "Reddo"].filter(Boolean).join(" · ");
    document.querySelector("nav [aria-current]")!.scrollIntoView({ block: "nearest", inline: "center" });
  }, [entry, database]);

  return (
    <div class="shell">
      <button type="button" class="skip" onClick={() => main.current!.focus()}>
        Skip to the page
      </button>
      <aside>
        <Brand />
        {database && (
          <select
            aria-label="Database"
            value={database}
            onChange={({ currentTarget }) => openDatabase(currentTarget.value)}
          >
            {[...new Set([...(names.data ?? []), database])].map((name) => (
              <option key={name}>{name}</option>
            ))}
          </select>
        )}
        <nav>
          {Array.from(PAGES, ([path, each]) => (
            <a href={`#/${path}`} aria-current={each === entry ? "page" : undefined}>
              <svg viewBox="0 0 16 16" aria-hidden="true">
                <path d={each.icon} />
              </svg>
              {each.title}
            </a>
          ))}
        </nav>
        <div class="account">
          <span>{role} token</span>
          <Button look="quiet" onClick={signOut}>
            Sign out
          </Button>
        </div>
      </aside>
      <main ref={main} tabIndex={-1} key={token}>
        {allows(role, entry) ? (
          <entry.View names={names} openDatabase={openDatabase} />
        ) : (
          <Page title={entry.title}>
            <div class="card">
              <Empty title={`This page needs the ${entry.needs === "root" ? "root" : "database's full"} token`}>
                You are signed in with a {role} token. It can use <a href="#/keys">keys</a>, the{" "}
                <a href="#/command-line">command line</a> and <a href="#/pubsub">pub/sub</a>, as far as it is allowed.
              </Empty>
            </div>
          </Page>
        )}
      </main>
    </div>
  );
}
