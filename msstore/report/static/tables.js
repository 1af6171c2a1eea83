// Searching, sorting, paging and downloading tables. The rows are in the page, or behind a URL.
"use strict";

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

async function fetched(url, tries = 5) {
  const response = await fetch(url, { headers: { "X-Part": "1" } });
  if (response.status === 503 && tries > 1) return fetched(url, tries - 1); // The server has waited.
  if (!response.ok) throw new Error(await response.text());
  return response;
}

function shownValue(value) {
  if (typeof value !== "number" || Number.isInteger(value)) return String(value ?? "");
  if (Math.abs(value) >= 1) return String(Number(value.toFixed(4)));
  const rounded = Number(value.toPrecision(4));
  return Math.abs(value) < 1e-4 ? rounded.toExponential() : String(rounded);
}

function csvCell(value) {
  let text = String(value ?? "");
  if (typeof value === "string" && /^ *[=+\-@\t\r]/.test(text)) text = `'${text}`; // No formula.
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function rowsInPage(box) {
  const columns = [...box.querySelectorAll("thead th")].map((th) => th.textContent);
  const data = box.querySelector("script");
  const valueOf = ({ dataset: { exact }, textContent }) =>
    exact ? Number(exact.replace("inf", "Infinity")) : textContent || null;
  const all = data
    ? JSON.parse(data.textContent).map((values) => ({ values }))
    : [...box.querySelectorAll("tbody tr")].map((tr) => ({ tr, values: [...tr.cells].map(valueOf) }));
  const collator = new Intl.Collator("en", { numeric: true });

  function cell(value) {
    const text = shownValue(value);
    if (text.length > 28) return element("td", { className: "long" }, text);
    return element("td", { className: typeof value === "number" ? "number" : "" }, text);
  }

  function chosen({ text, sort, descending }) {
    const words = text.toLowerCase().split(/\s+/).filter(Boolean);
    const isSearched = (value) => typeof value !== "number" || Number.isInteger(value);
    const rows = all.filter((row) =>
      words.every((word) => (row.text ??= row.values.filter(isSearched).join(" ").toLowerCase()).includes(word)));
    const at = columns.indexOf(sort);
    if (at < 0) return rows;
    return rows.sort(({ values: { [at]: a } }, { values: { [at]: b } }) => {
      if (a === null || b === null) return (a === null) - (b === null);
      const order = typeof a === "number" && typeof b === "number" ? (a > b) - (a < b) : collator.compare(a, b);
      return descending ? -order : order;
    });
  }

  return {
    async page(state, size) {
      const rows = chosen(state);
      const inSight = rows.slice(state.page * size, (state.page + 1) * size);
      return { count: rows.length, rows: inSight.map((row) => row.tr ?? element("tr", {}, ...row.values.map(cell))) };
    },
    downloadAddress(state) {
      const lines = [columns, ...chosen(state).map((row) => row.values)].map((row) => `${row.map(csvCell)}\n`);
      return URL.createObjectURL(new Blob(["\ufeff", ...lines], { type: "text/csv" }));
    },
  };
}

function rowsOnServer(box) {
  function address({ text, sort, descending }, more) {
    const url = new URL(box.dataset.url, location.href);
    const asked = { q: text, sort, order: descending ? "descending" : "ascending", ...more };
    for (const [name, value] of Object.entries(asked)) url.searchParams.set(name, value);
    return url.href;
  }

  return {
    async page(state) {
      const answer = await (await fetched(address(state, { page: state.page }))).json();
      const body = element("tbody", { innerHTML: answer.html }); // Escaped by the server's template.
      return { ...answer, rows: [...body.rows] };
    },
    downloadAddress: (state) => address(state, { format: "csv" }),
  };
}

function startTable(box) {
  const source = box.dataset.url ? rowsOnServer(box) : rowsInPage(box);
  const size = Number(box.dataset.pageRows);
  const state = { text: "", sort: "", descending: false, page: 0 };
  const [head, body] = [box.querySelector("thead tr"), box.querySelector("tbody")];
  const filter = element("input", { type: "search", placeholder: "Filter rows", ariaLabel: `Filter ${box.dataset.name}` });
  const status = element("span", { role: "status" }, "Loading…");
  const button = (label, onclick) => element("button", { type: "button", onclick }, label);
  const previous = button("Previous", () => show({ page: state.page - 1 }));
  const next = button("Next", () => show({ page: state.page + 1 }));
  const download = button("Download CSV", () =>
    element("a", { href: source.downloadAddress(state), download: `${box.dataset.name}.csv` }).click());
  const tools = element("div", { className: "tools" }, filter, status, previous, next, download);
  let turn = 0, typing;

  function makeSortable() {
    for (const th of head.cells) {
      const sort = th.textContent;
      th.replaceChildren(button(sort, () => show({ sort, descending: state.sort === sort && !state.descending, page: 0 })));
    }
  }

  async function show(change) {
    Object.assign(state, change);
    const mine = ++turn;
    box.ariaBusy = "true";
    try {
      const answer = await source.page(state, size);
      if (mine === turn) fill(answer);
    } catch (error) {
      status.textContent = error.message;
    }
    if (mine === turn) box.ariaBusy = "false";
  }

  function fill({ count, rows, columns, is_number }) {
    if (!head.cells.length) {
      head.append(...columns.map((name, at) => element("th", { scope: "col", className: is_number[at] ? "number" : "" }, name)));
      makeSortable();
    }
    body.replaceChildren(...rows);
    for (const th of head.cells) {
      th.ariaSort = th.textContent !== state.sort ? null : state.descending ? "descending" : "ascending";
    }
    const [first, last, all] = [state.page * size + 1, state.page * size + rows.length, count].map((n) => n.toLocaleString("en"));
    const none = state.text ? "No row has this text." : box.dataset.empty;
    status.textContent = count > size ? `Rows ${first}–${last} of ${all}` : count ? `${all} row${count > 1 ? "s" : ""}` : none;
    previous.hidden = next.hidden = count <= size;
    previous.disabled = state.page === 0;
    next.disabled = (state.page + 1) * size >= count;
    download.hidden = !count;
    if (!state.text) filter.hidden = count <= 5;
    box.querySelector(".scroll").hidden = !count;
  }

  filter.oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(() => show({ text: filter.value, page: 0 }), 200);
  };
  box.prepend(tools);
  makeSortable();
  show({});
}
