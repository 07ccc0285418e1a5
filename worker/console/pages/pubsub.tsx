/** Live messages of the channels that match a pattern, and publishing. */

import { useRef, useState } from "preact/hooks";
import { type Bytes, fromText, toText } from "../../../shared/bytes.ts";
import { describeError } from "../../../shared/log.ts";
import { countOf, timeOfDay } from "../format.ts";
import { Button, Card, Page } from "../parts/layout.tsx";
import { useRecent } from "../parts/recent.ts";
import { Empty, Failure } from "../parts/states.tsx";
import { type Column, Table } from "../parts/table.tsx";
import { Text } from "../parts/text.tsx";
import { type Redis, useRedis } from "../redis.ts";

interface Message {
  readonly at: number;
  readonly channel: Bytes;
  readonly payload: Bytes;
}

const MOST_SHOWN = 200;

const COLUMNS: readonly Column<Message>[] = [
  { title: "Channel", cell: ({ channel }) => <Text value={channel} /> },
  { title: "Message", cell: ({ payload }) => <Text value={payload} most={1000} /> },
  { title: "Received", kind: "minor", cell: ({ at }) => timeOfDay(at) },
];

const prefixOf = (name: Bytes) => (/[*?[]/.test(name) ? "P" : "");

/** Runs `act` with the text of the form's inputs, in order. */
const submitting = (act: (...values: Bytes[]) => void) => (event: Event & { currentTarget: HTMLFormElement }) => {
  event.preventDefault();
  act(...Array.from(event.currentTarget.querySelectorAll("input"), ({ value }) => fromText(value)));
};

export function PubSub() {
  const messages = useRecent<Message>(MOST_SHOWN);
  const [names, setNames] = useState<Bytes[]>([]);
  const [error, setError] = useState<string>();
  const [published, setPublished] = useState<string>();
  const [held, setHeld] = useState<Message[]>();
  const wanted = useRef(names);
  wanted.current = names;

  const attempt = (work: Promise<unknown>) =>
    work.then(
      () => setError(undefined),
      (cause) => setError(describeError(cause)),
    );
  const redis: Redis = useRedis({
    pushed: (push) => messages.add({ at: Date.now(), channel: push.at(-2)!, payload: push.at(-1)! }),
    opened: () => attempt(Promise.all(wanted.current.map((name) => redis.call(`${prefixOf(name)}SUBSCRIBE`, name)))),
    lost: ({ message }) => setError(`Messages are being missed until the connection is back: ${message}.`),
    warned: ({ message }) => setError(message),
  });
  const subscribe = (name: Bytes) =>
    attempt(redis.call(`${prefixOf(name)}SUBSCRIBE`, name).then(() => setNames((all) => [...new Set([...all, name])])));
  const unsubscribe = (name: Bytes) =>
    attempt(
      redis
        .call(`${prefixOf(name)}UNSUBSCRIBE`, name)
        .then(() => setNames((all) => all.filter((each) => each !== name))),
    );
  const publish = (channel: Bytes, payload: Bytes) =>
    attempt(
      redis
        .call<number>("PUBLISH", channel, payload)
        .then((reached) => setPublished(`Sent to ${countOf(reached, "subscriber")}.`)),
    );

  const latest = messages.entries.toReversed();
  const rows = held ?? latest;
  const actions = (
    <>
      <Button onClick={() => setHeld(held ? undefined : latest)}>{held ? "Resume" : "Pause"}</Button>
      <Button disabled={!!held} onClick={messages.clear}>
        Clear
      </Button>
    </>
  );
  return (
    <Page title="Pub/sub" about="Subscriptions last while you are on this page.">
      {error && <Failure error={error} />}
      <div class="columns">
        <Card title="Subscribe">
          <form class="inline" onSubmit={submitting(subscribe)}>
            <input
              class="data"
              aria-label="Channel or pattern"
              placeholder="news, or room:*"
              autocapitalize="off"
              required
            />
            <button type="submit" class="primary">
              Subscribe
            </button>
          </form>
          <p class="note chips">
            {names.length === 0 && "A name with * ? or [ is a pattern."}
            {names.map((name) => (
              <Button aria-label={`Unsubscribe from ${toText(name)}`} onClick={() => unsubscribe(name)}>
                <Text value={name} /> ×
              </Button>
            ))}
          </p>
        </Card>
        <Card title="Publish">
          <form class="inline" onSubmit={submitting(publish)}>
            <input class="data" aria-label="Channel" placeholder="Channel" autocapitalize="off" required />
            <input class="data" aria-label="Message" placeholder="Message" />
            <button type="submit">Publish</button>
          </form>
          <p class="note" role="status">
            {published ?? "It reaches every subscriber, not only this page."}
          </p>
        </Card>
      </div>
      <Card
        title="Messages"
        about={`${countOf(messages.total, "message")} received${messages.total > MOST_SHOWN ? `; the latest ${MOST_SHOWN} are kept` : ""}.`}
        actions={actions}
      >
        {rows.length > 0 ? (
          <Table rows={rows} columns={COLUMNS} />
        ) : (
          <Empty title={names.length > 0 ? "Listening…" : "Not subscribed"}>
            Subscribe to <code>*</code> to see the messages of every channel.
          </Empty>
        )}
      </Card>
    </Page>
  );
}
