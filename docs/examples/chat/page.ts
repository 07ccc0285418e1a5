/** All that the page does with Reddo. view.ts draws it. */

import { Client, ReddoError } from "../../../shared/client/index.ts";
import { MESSAGES, TYPING } from "./room.ts";
import * as view from "./view.ts";

/** Filled in by the server, when it bundles this file. */
declare const REDDO_URL: string;

const KEPT_MESSAGES = 500;

const reddo = new Client({
  url: REDDO_URL,
  async token() {
    const response = await fetch("/token", { method: "POST" });
    if (!response.ok) throw new Error(`The chat's server answered ${response.status}`);
    return response.text();
  },
});

reddo.on("connect", () => view.showStatus("online"));
reddo.on("disconnect", () => view.showStatus("offline"));

/** A message is shown as pending until it comes back from the stream, which the nonce tells. */
async function send(name: string, text: string): Promise<void> {
  const nonce = crypto.getRandomValues(new Uint32Array(2)).join("-");
  view.showPending({ name, text, nonce });
  try {
    await reddo.call("XADD", MESSAGES, "MAXLEN", "~", KEPT_MESSAGES, "*", "name", name, "text", text, "nonce", nonce);
  } catch (error) {
    if (!(error instanceof ReddoError)) throw error;
    // An uncertain one may be stored, and then it still arrives. Sending it again unasked could double it.
    view.showFailure(nonce, error.code === "UNCERTAIN" ? "Not confirmed" : "Not sent", () => send(name, text));
  }
}

async function showMessages(): Promise<void> {
  for await (const { id, fields } of reddo.follow(MESSAGES, { from: "start" })) {
    const { name = "", text = "", nonce = "" } = fields;
    view.showMessage({ name, text, nonce }, new Date(Number.parseInt(id, 10)), KEPT_MESSAGES);
  }
}

async function showTypists(): Promise<void> {
  const unsubscribe = await reddo.subscribe(TYPING, view.showTypist).catch(unlessOffline);
  // Once made, a subscription outlasts any break. Making it waits only so long for a connection.
  if (!unsubscribe) await showTypists();
}

function unlessOffline(error: unknown): void {
  if (!(error instanceof ReddoError && ["TRYAGAIN", "UNCERTAIN"].includes(error.code))) throw error;
}

view.onSend(send);
view.onTyping((name) => reddo.call("PUBLISH", TYPING, name).catch(unlessOffline));
Promise.all([showMessages(), showTypists()]).catch((error) => {
  view.showStatus("failed");
  reddo.close();
  throw error;
});
