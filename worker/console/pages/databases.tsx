/** Making and deleting databases. */

import { toText } from "../../../shared/bytes.ts";
import { DEFAULT_DATABASE } from "../../../shared/topology.ts";
import type { Loading } from "../loading.ts";
import { useAsk } from "../parts/ask.tsx";
import { Button, Page } from "../parts/layout.tsx";
import { Loaded } from "../parts/states.tsx";
import { Table } from "../parts/table.tsx";
import { admin, useSession } from "../session.ts";

export interface DatabasesProps {
  readonly names: Loading<string[]>;
  readonly openDatabase: (name: string) => void;
}

export function Databases({ names, openDatabase }: DatabasesProps) {
  const { ownToken, database } = useSession();
  const ask = useAsk();
  const create = () =>
    ask({
      title: "New database",
      fields: [{ label: "Name" }, { label: "Shards", kind: "number", placeholder: "The deployment's default" }],
      action: "Create",
      run: (name, shards) =>
        admin(ownToken, "POST", "databases", { name: toText(name), shards: shards ? Number(shards) : undefined }).then(
          names.reload,
        ),
    });
  const remove = (name: string) =>
    ask({
      title: `Delete ${name}?`,
      about: "All its keys are deleted, and its tokens stop working. This cannot be undone.",
      fields: [{ label: "Type its name to confirm" }],
      action: "Delete",
      isDestructive: true,
      async run(typed) {
        if (typed !== name) throw new Error(`That is not "${name}".`);
        await admin(ownToken, "DELETE", `databases/${name}`);
        names.reload();
        if (name === database) openDatabase(DEFAULT_DATABASE);
      },
    });
  const actions = (name: string) => (
    <>
      {name !== database && (
        <Button look="quiet" onClick={() => openDatabase(name)}>
          Open
        </Button>
      )}
      {name !== DEFAULT_DATABASE && (
        <Button look="quiet danger" onClick={() => remove(name)}>
          Delete
        </Button>
      )}
    </>
  );
  return (
    <Page
      title="Databases"
      about="Each has its own shards and tokens. They share one URL: the token selects the database."
      actions={
        <Button look="primary" onClick={create}>
          New database
        </Button>
      }
    >
      <Loaded from={names}>
        {(rows) => (
          <div class="card">
            <Table
              rows={rows}
              identify={String}
              columns={[
                {
                  title: "Name",
                  cell: (name) => (
                    <>
                      <code>{name}</code> {name === database && <span class="badge">current</span>}
                    </>
                  ),
                },
                { title: "Actions", kind: "buttons", cell: actions },
              ]}
            />
          </div>
        )}
      </Loaded>
    </Page>
  );
}
