// Sends what the reviewer does, and shows the page that comes back. No figure is worked out here.
"use strict";

const HEADERS = { "X-Workbench": "1", "Content-Type": "application/json" };
const MOVES = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };
const NO_ANSWER = "The workbench does not answer, so this is not stored. Your earlier work is kept.";

const byId = (id) => document.getElementById(id);
const page = () => byId("page");
const isText = (element) => element.matches("input:not([type=checkbox], [type=hidden]), textarea");
const isTyped = (field) => isText(field) && field.value !== (field.sent ?? field.defaultValue);

// Changes go one at a time, in order. Each ends what the one before still had to fetch.
let queue = Promise.resolve();
let waiting = 0;
let round = 0;
const problems = new WeakMap();

// Showing

function parsed(html) {
  return new DOMParser().parseFromString(html, "text/html");
}

// In place, so that the focus, the scrolling and what is being typed all stay.
function morph(shown, fresh) {
  if (shown.nodeType !== Node.ELEMENT_NODE) {
    if (shown.nodeValue !== fresh.nodeValue) shown.nodeValue = fresh.nodeValue;
    return;
  }
  if (fresh.hasAttribute("data-later")) return shown.setAttribute("data-later", "");
  if (fresh.hasAttribute("data-outcome")) return;
  const keepsItsText = isTyped(shown);
  const kept = shown.matches("td") ? "tabindex" : "aria-invalid";
  for (const { name } of [...shown.attributes]) {
    if (name !== kept && !fresh.hasAttribute(name)) shown.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (shown.getAttribute(name) !== value) shown.setAttribute(name, value);
  }
  const choice = fresh.value;
  morphChildren(shown, fresh);
  if (shown.dataset.action && !keepsItsText && !shown.matches("button")) {
    if (shown.type === "checkbox") shown.checked = fresh.checked;
    else if (shown.value !== choice) shown.value = choice;
    shown.sent = undefined;
  }
}

function morphChildren(shown, fresh) {
  let next = shown.firstChild;
  for (const child of [...fresh.childNodes]) {
    let match = next;
    while (child.id && match && match.id !== child.id) match = match.nextSibling;
    if (match && match.nodeName === child.nodeName && match.id === child.id) {
      while (next !== match) next = dropped(next);
      morph(match, child);
      next = match.nextSibling;
    } else {
      shown.insertBefore(child, next);
    }
  }
  while (next) next = dropped(next);
}

function dropped(node) {
  const next = node.nextSibling;
  node.remove();
  return next;
}

function show(html) {
  const before = byId("reserve")?.textContent;
  const wasInTheList = byId("judgements")?.contains(document.activeElement);
  morph(page(), parsed(html).getElementById("page"));
  if (wasInTheList && document.activeElement === document.body) byId("judgements").focus();
  const reserve = byId("reserve")?.textContent;
  if (reserve !== before) byId("spoken").textContent = `Reserve ${reserve}`;
  openGrids();
}

async function load(address, own = round) {
  const answer = await fetch(address, { headers: HEADERS }).catch(() => null);
  const text = await answer?.text().catch(() => null);
  if (own !== round) return;
  if (!answer?.ok || !text) return complain(byId("reserve") ?? page(), messageIn(text));
  show(text);
  follow();
}

function follow() {
  if (page().dataset.next && !waiting) load(page().dataset.next);
}

function messageIn(text) {
  try {
    return JSON.parse(text).message ?? NO_ANSWER;
  } catch {
    return text && text.length < 500 ? text : NO_ANSWER;
  }
}

function complain(field, text) {
  const box = byId("message");
  if (isText(field)) {
    field.setAttribute("aria-invalid", "true");
    problems.set(field, text);
  }
  box.textContent = text;
  box.showPopover();
  const place = field.getBoundingClientRect();
  const fitsBelow = place.bottom + box.offsetHeight + 8 < innerHeight;
  box.style.left = `${Math.max(4, Math.min(place.left, innerWidth - box.offsetWidth - 8))}px`;
  box.style.top = `${Math.max(4, fitsBelow ? place.bottom + 4 : place.top - box.offsetHeight - 4)}px`;
}

function forgive(field) {
  field.removeAttribute("aria-invalid");
  problems.delete(field);
  byId("message").hidePopover();
}

// Sending

// `entry` is a function, because a click's meaning may depend on the changes still before it.
function send(field, entry) {
  waiting += 1;
  round += 1;
  page().ariaBusy = "true";
  queue = queue
    .then(() => post(field, entry()))
    .catch(() => complain(field, NO_ANSWER))
    .finally(() => {
      waiting -= 1;
      page().ariaBusy = waiting ? "true" : null;
      follow();
    });
}

async function post(field, entry) {
  const body = JSON.stringify({ ...entry, version: page().dataset.version });
  const answer = await fetch(page().dataset.post, { method: "POST", headers: HEADERS, body });
  const text = await answer.text();
  if (!answer.ok) {
    if (answer.status === 409) await load(location.href);
    if (field.type === "checkbox") field.checked = field.defaultChecked;
    if (field.matches("select")) field.value = field.querySelector("[selected]")?.value ?? "";
    return complain(field, messageIn(text));
  }
  forgive(field);
  if (answer.headers.get("content-type").startsWith("text/html")) {
    if (isText(field)) field.sent = entry.value;
    return show(text);
  }
  const { go, message } = JSON.parse(text);
  if (go) return location.assign(go);
  await load(location.href);
  byId("outcome").textContent = message;
}

function sendControl(control) {
  const value = control.type === "checkbox" ? String(control.checked) : control.value;
  send(control, () => ({ ...control.dataset, value }));
}

function sendForm(form, button) {
  const entry = Object.fromEntries(new FormData(form, button));
  if (!waiting) send(button ?? form, () => entry);
}

// The grids

function activate(cell, action = byId("click-does")?.value ?? "claims") {
  const { development, diagonal, pick } = cell.dataset;
  const { origin } = cell.parentElement.dataset;
  const { basis } = cell.closest("table").dataset;
  if (pick) {
    const value = () => (cell.matches(".chosen") ? "" : pick);
    send(cell, () => ({ action: "pick", development, basis, value: value() }));
  } else if (action === "claims" || !diagonal) {
    const query = diagonal
      ? { origin, development: Number(development) + 1, increment: true }
      : { origin, development };
    showClaims(`${page().dataset.claims}&${new URLSearchParams(query)}`);
  } else if (action === "exclude" && cell.matches(".on-diagonal")) {
    complain(cell, `The diagonal ${diagonal} is excluded. Shift and a click, or D, brings it all back.`);
  } else {
    const own = byId("on-both")?.checked ? null : basis;
    send(cell, () =>
      action === "exclude_diagonal"
        ? { action: "exclude_diagonal", origin: diagonal, basis: own, value: String(!cell.matches(".on-diagonal")) }
        : { action, origin, development, basis: own, value: String(!cell.matches(".out")) },
    );
  }
}

async function showClaims(address) {
  const dialog = byId("claims");
  const place = dialog.lastElementChild;
  place.textContent = "Reading the ledger…";
  if (!dialog.open) dialog.showModal();
  dialog.querySelector("button").focus();
  dialog.dataset.address = address;
  const answer = await fetch(address, { headers: HEADERS }).catch(() => null);
  const text = await answer?.text();
  if (dialog.dataset.address !== address) return;
  place.replaceChildren(answer?.ok ? parsed(text).getElementById("listing") : messageIn(text));
}

// A grid is one stop for the Tab key, and the arrows move within it.
function openGrids() {
  for (const grid of document.querySelectorAll("[role=grid]")) {
    if (!grid.querySelector("td[tabindex]")) {
      grid.querySelector("td[data-development]")?.setAttribute("tabindex", "0");
    }
  }
}

function enter(cell) {
  const input = cell.querySelector("input:enabled");
  if (input) return input.focus(), input.select();
  cell.closest("table").querySelector("td[tabindex]")?.removeAttribute("tabindex");
  cell.tabIndex = 0;
  cell.focus();
}

function move(from, [down, across]) {
  const rows = from.closest("table").rows;
  let row = from.parentElement.rowIndex + down;
  let column = from.cellIndex + across;
  for (; rows[row] && column > 0 && column < 10000; row += down, column += across) {
    const cell = rows[row].cells[column];
    if (cell?.matches("td[data-development], td:has(input:enabled)")) return enter(cell);
    if (!cell && across) return;
  }
}

function onGridKey(event, cell) {
  const { key, target } = event;
  const isInput = target.matches("input");
  const isAtTheEdge =
    !isInput ||
    (key === "ArrowLeft" && target.selectionStart === 0) ||
    (key === "ArrowRight" && target.selectionEnd === target.value.length);
  const action = { d: "exclude_diagonal", c: "claims" }[key.toLowerCase()];
  if (MOVES[key] && (MOVES[key][0] || isAtTheEdge)) move(cell, MOVES[key]);
  else if (isInput) return;
  else if (key === "Enter" || key === " ") activate(cell);
  else if (action && !cell.dataset.pick) activate(cell, action);
  else return;
  event.preventDefault();
}

// Listening

document.addEventListener("click", (event) => {
  const { target } = event;
  const cell = target.closest("td[data-development]");
  const button = target.closest("button[data-action]:not([aria-disabled])");
  const link = target.closest("a[href]:not([download])");
  const isPlain = !(event.ctrlKey || event.metaKey || event.shiftKey);
  if (cell) {
    enter(cell);
    activate(cell, event.shiftKey ? "exclude_diagonal" : undefined);
  } else if (button) {
    sendControl(button);
  } else if (link?.closest("dialog") && isPlain) {
    event.preventDefault();
    showClaims(link.href);
  } else if (link && waiting && isPlain) {
    // The entry that this click has just ended is stored first, or shows its message.
    event.preventDefault();
    queue.then(() => byId("message").matches(":popover-open") || location.assign(link.href));
  }
});

document.addEventListener("change", ({ target }) => {
  if (!target.dataset.action) return;
  if (isText(target) && !isTyped(target) && !waiting) forgive(target);
  else sendControl(target);
});

document.addEventListener("submit", (event) => {
  if (!event.target.matches("[data-sends]")) return;
  event.preventDefault();
  sendForm(event.target, event.submitter);
});

document.addEventListener("input", ({ target }) => {
  const wanted = target.value.toLowerCase();
  for (const row of byId(target.dataset.filters)?.tBodies[0].rows ?? []) {
    row.hidden = !row.textContent.toLowerCase().includes(wanted);
  }
});

document.addEventListener("focusin", ({ target }) => {
  if (problems.has(target)) complain(target, problems.get(target));
});

document.addEventListener("pointerdown", ({ target }) => {
  if (!problems.has(target) && target !== byId("message")) byId("message").hidePopover();
});

document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  const cell = target.closest(".grid td");
  if (key === "Escape") {
    if (target.dataset.action && isText(target)) target.value = target.defaultValue;
    forgive(target);
  } else if ((event.ctrlKey || event.metaKey) && "zy".includes(key.toLowerCase())) {
    if (isTyped(target) || target.form) return;
    event.preventDefault();
    byId(key.toLowerCase() === "y" || event.shiftKey ? "redo" : "undo")?.click();
  } else if (key === "Enter" && problems.has(target) && target.dataset.action) {
    event.preventDefault();
    sendControl(target);
  } else if (cell && !(event.ctrlKey || event.metaKey || event.altKey)) {
    onGridKey(event, cell);
  }
});

// What is typed and not yet entered would be lost without a word.
addEventListener("beforeunload", (event) => {
  const field = document.activeElement;
  if (field.dataset.action && isTyped(field) && !problems.has(field)) event.preventDefault();
});
addEventListener("pageshow", ({ persisted }) => persisted && load(location.href));

openGrids();
follow();
