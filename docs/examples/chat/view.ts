/** Draws the room. What users write reaches the page through `textContent` alone, so it stays text. */

interface Message {
  readonly name: string;
  readonly text: string;
  readonly nonce: string;
}

const STATUSES = { online: "Connected", offline: "Reconnecting…", failed: "Stopped. Reload to try again" };
const GUESTS = ["Otter", "Heron", "Lynx", "Finch", "Marten", "Ibis", "Gecko", "Plover"];
const TYPING_EVERY_MS = 2000;
/** Messages of one author that are closer than this share a heading. */
const RUN_MS = 5 * 60_000;

const find = <E extends HTMLElement>(selector: string, within: ParentNode = document) =>
  within.querySelector<E>(selector)!;

const [status, scroller, stored, outbox] = [find("#status"), find("main"), find("#messages"), find("#outbox")];
const [nameInput, textInput] = [find<HTMLInputElement>("#name"), find<HTMLInputElement>("#text")];
const pending = new Map<string, HTMLElement>();
const typists = new Map<string, ReturnType<typeof setTimeout>>();
let previous: { name: string; time: number } | undefined;

const guest = `${GUESTS[Math.floor(Math.random() * GUESTS.length)]} ${10 + Math.floor(Math.random() * 90)}`;
nameInput.value = sessionStorage.getItem("name") ?? guest;
const myName = () => nameInput.value.trim() || guest;
const keepName = () => sessionStorage.setItem("name", myName());
nameInput.addEventListener("change", keepName);
keepName();

function draw({ name, text }: Message): HTMLElement {
  const item = find<HTMLTemplateElement>("template").content.firstElementChild!.cloneNode(true) as HTMLElement;
  const letters = [...name];
  const hue = letters.reduce((sum, letter) => (sum * 31 + letter.codePointAt(0)!) % 360, 0);
  item.style.setProperty("--hue", String(hue));
  find(".avatar", item).textContent = letters[0]?.toUpperCase() ?? "?";
  find(".name", item).textContent = name;
  find(".text", item).textContent = text;
  return item;
}

export function showStatus(state: keyof typeof STATUSES): void {
  status.dataset.state = state;
  status.textContent = STATUSES[state];
}

export function showMessage(message: Message, sent: Date, kept: number): void {
  const item = draw(message);
  const isToday = sent.toDateString() === new Date().toDateString();
  find("time", item).textContent = sent.toLocaleString([], {
    dateStyle: isToday ? undefined : "medium",
    timeStyle: "short",
  });
  item.classList.toggle("continues", previous?.name === message.name && sent.getTime() - previous.time < RUN_MS);
  previous = { name: message.name, time: sent.getTime() };
  stored.append(item);
  if (stored.childElementCount > kept) stored.firstElementChild!.remove();
  dropPending(message.nonce);
  dropTypist(message.name);
}

export function showPending(message: Message): void {
  const item = draw(message);
  find("time", item).textContent = "Sending…";
  pending.set(message.nonce, item);
  outbox.append(item);
  // The column is reversed, so this is its bottom.
  scroller.scrollTop = 0;
}

export function showFailure(nonce: string, what: string, retry: () => void): void {
  const item = pending.get(nonce);
  if (!item) return;
  item.classList.add("failed");
  find("time", item).textContent = what;
  find("button", item).hidden = false;
  find("button", item).addEventListener("click", () => {
    dropPending(nonce);
    retry();
  });
}

function dropPending(nonce: string): void {
  pending.get(nonce)?.remove();
  pending.delete(nonce);
}

export function showTypist(name: string): void {
  if (name === myName()) return;
  clearTimeout(typists.get(name));
  typists.set(
    name,
    setTimeout(() => dropTypist(name), 2 * TYPING_EVERY_MS),
  );
  drawTypists();
}

function dropTypist(name: string): void {
  clearTimeout(typists.get(name));
  if (typists.delete(name)) drawTypists();
}

function drawTypists(): void {
  const who = typists.size > 2 ? "Several people" : [...typists.keys()].join(" and ");
  find("#typing").textContent = who && `${who} ${typists.size > 1 ? "are" : "is"} typing…`;
}

export function onSend(send: (name: string, text: string) => void): void {
  find("form").addEventListener("submit", (event) => {
    event.preventDefault();
    const text = textInput.value.trim();
    textInput.value = "";
    if (text) send(myName(), text);
  });
}

export function onTyping(announce: (name: string) => void): void {
  let announced = -Infinity;
  textInput.addEventListener("input", ({ timeStamp }) => {
    if (status.dataset.state !== "online" || timeStamp - announced < TYPING_EVERY_MS) return;
    announced = timeStamp;
    announce(myName());
  });
}
