// Airflow's list of DAG runs takes no column of ours, so each closing's label goes below the
// DAG run's name. If a later Airflow lays the list out otherwise, there are only no labels.
const DAG = "quarterly_closing";
const RUN_LINK = new RegExp(`/dags/${DAG}/runs/([^/]+)$`);
const LABEL = "reserving-label";
const REFRESH_MS = 10_000;
// Each name lengthens the request's address.
const NAMES_AT_ONCE = 40;

const labels = new Map();

// Links that show a DAG run's name, not its date.
function listed() {
  return [...document.querySelectorAll("td > a")].flatMap((link) => {
    const found = RUN_LINK.exec(link.pathname);
    const name = found && decodeURIComponent(found[1]);
    return name === link.textContent ? [{ cell: link.parentElement, name }] : [];
  });
}

async function load(names) {
  for (const name of names) if (!labels.has(name)) labels.set(name, "");
  for (let first = 0; first < names.length; first += NAMES_AT_ONCE) {
    const some = names.slice(first, first + NAMES_AT_ONCE);
    const query = new URLSearchParams(some.map((name) => ["run", name]));
    const address = new URL(`dags/${DAG}/labels?${query}`, import.meta.url);
    const answer = await fetch(address, { cache: "no-store" }).catch(() => null);
    const found = new Map(answer?.ok ? Object.entries(await answer.json()) : []);
    for (const name of some) labels.set(name, found.get(name) ?? "");
    show();
  }
}

function show() {
  const rows = listed();
  // The table reuses its cells for other DAG runs.
  for (const label of document.querySelectorAll(`.${LABEL}`)) {
    if (!rows.some(({ cell }) => cell === label.parentElement)) label.remove();
  }
  for (const { cell, name } of rows) {
    let label = cell.querySelector(`.${LABEL}`);
    if (!label) {
      label = cell.appendChild(document.createElement("div"));
      label.className = LABEL;
      label.style.cssText = "font-weight: 600; white-space: nowrap";
    }
    const text = labels.get(name) ?? "";
    if (label.textContent !== text) label.textContent = text;
  }
  const unknown = rows.map(({ name }) => name).filter((name) => !labels.has(name));
  if (unknown.length) load(unknown);
}

const changes = { childList: true, subtree: true, attributeFilter: ["href"] };
new MutationObserver(show).observe(document.body, changes);
setInterval(() => document.hidden || load(listed().map(({ name }) => name)), REFRESH_MS);
show();

// Airflow expects a React component.
globalThis.AirflowPlugin = () => null;
