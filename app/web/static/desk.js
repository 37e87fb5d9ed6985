"use strict";
// Text from notices is only ever set with textContent, or parsed from our own escaped pages.

const $ = (selector, root = document) => root.querySelector(selector);
const $$ = (selector, root = document) => [...root.querySelectorAll(selector)];
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

let toastTimer;
function toast(message, stays = false) {
  $("#toast").textContent = message;
  clearTimeout(toastTimer);
  if (!stays) toastTimer = setTimeout(() => ($("#toast").textContent = ""), 2000 + 50 * message.length);
}

// The source of a field

function showNotice(id) {
  $$(".original").forEach((pane) => (pane.hidden = pane.id !== `notice-${id}`));
  $$("[data-show]").forEach((tab) => tab.setAttribute("aria-pressed", tab.dataset.show === String(id)));
  return $(`#notice-${id}`);
}

function markText(holder, spans) {
  const letters = Array.from(holder.textContent); // Offsets count characters, not UTF-16 units.
  const nodes = [];
  let position = 0;
  for (const span of [...spans].sort((a, b) => a.start - b.start)) {
    if (span.start < position) continue;
    const textContent = letters.slice(span.start, span.end).join("");
    nodes.push(letters.slice(position, span.start).join(""), make("mark", { textContent, className: span.old ? "old" : "" }));
    position = span.end;
  }
  holder.replaceChildren(...nodes, letters.slice(position).join(""));
}

function markPages(pane, spans) {
  for (const span of spans) {
    for (const [page, left, top, right, bottom] of span.boxes) {
      const mark = make("mark", { className: span.old ? "old" : "" });
      const sides = { left, top, width: right - left, height: bottom - top };
      for (const [side, share] of Object.entries(sides)) mark.style[side] = `${100 * share}%`;
      $(`[data-page="${page}"]`, pane)?.append(mark);
    }
  }
}

function highlight(place) {
  $$(".sheet mark").forEach((mark) => mark.remove());
  $$(".text mark").forEach((mark) => mark.replaceWith(mark.textContent));
  const pane = place && showNotice(place.notice);
  if (!pane) return;
  const text = $(".text", pane);
  if (text) markText(text, place.spans);
  else markPages(pane, place.spans);
  $("mark:not(.old)", pane)?.scrollIntoView({ block: "center" });
}

document.addEventListener("focusin", ({ target }) => {
  if (target.matches("[data-place], .field > [name=value]")) highlight(JSON.parse(target.dataset.place ?? "null"));
});
document.addEventListener("click", ({ target }) => {
  if (target.dataset.show) showNotice(target.dataset.show);
  if (target.matches("button[data-place]")) highlight(JSON.parse(target.dataset.place));
});

// Saving without leaving the page

async function replaceFromServer(part) {
  const response = await fetch(location.href);
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const fresh = page.getElementById(part.id);
  const tabs = (root) => $$("[data-show]", root).map((tab) => tab.dataset.show).join();
  if (!fresh || tabs(page) !== tabs(document)) return location.reload();
  const focused = document.activeElement.closest("form")?.querySelector("[id]")?.id;
  const opened = $$("details[open]", part).map((details) => details.id);
  const unsaved = $$(".changed > [name=value]", part).map((input) => [input.id, input.value]);
  const comment = $("#comment")?.value;
  const top = part.scrollTop;
  part.replaceChildren(...fresh.childNodes);
  opened.forEach((id) => document.getElementById(id)?.setAttribute("open", ""));
  for (const [id, value] of unsaved) {
    const input = document.getElementById(id);
    if (input) Object.assign(input, { value }).form.classList.add("changed");
  }
  if (comment) $("#comment").value = comment;
  part.scrollTop = top;
  const input = document.getElementById(focused);
  input?.focus({ preventScroll: true });
  input?.closest("#calculation")?.scrollIntoView(); // A new price shows its workings and series at once.
}

async function post(form, body) {
  $$(".error").forEach((error) => error.remove());
  try {
    const response = await fetch(form.getAttribute("action"), { method: "POST", body, headers: { Accept: "application/json" } });
    const isJson = response.headers.get("content-type")?.includes("json");
    const answer = isJson ? await response.json() : { error: await response.text() };
    if (response.ok) return answer;
    throw new Error(answer.error);
  } catch (error) {
    const textContent = error instanceof TypeError ? "The server does not answer. Nothing was saved." : error.message;
    form.append(make("p", { className: "error", role: "alert", textContent }));
    toast("");
  }
}

async function follow(form, answer) {
  const part = $("[data-partial]");
  if (form.hasAttribute("data-stay")) return toast(answer.message);
  if (part && answer.location === location.pathname) {
    form.classList.remove("changed");
    if (form.matches(".decide")) form.reset();
    await replaceFromServer(part);
    return toast(answer.message);
  }
  sessionStorage.setItem("toast", answer.message);
  location.assign(answer.location);
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  event.preventDefault();
  const answer = await post(form, new FormData(form, event.submitter));
  if (answer) await follow(form, answer);
});

async function upload(files) {
  const form = $("#upload");
  const answers = [];
  for (const [index, file] of files.entries()) {
    toast(`Reading ${file.name} (${index + 1} of ${files.length})…`, true);
    const body = new FormData();
    body.append("secret", form.elements.secret.value);
    body.append("file", file);
    const answer = await post(form, body);
    answers.push(answer ?? { location: "/", message: `${file.name} was not added: ${$(".error").textContent}`, failed: true });
  }
  if (answers.length === 1 && answers[0].failed) return;
  const places = new Set(answers.map((answer) => answer.location));
  const shown = [...answers.filter((answer) => answer.failed), ...answers.filter((answer) => !answer.failed).slice(0, 4)];
  await follow(form, { location: places.size === 1 ? answers[0].location : "/", message: shown.map((answer) => answer.message).join(" ") });
}

document.addEventListener("input", ({ target }) => target.matches(".field > [name=value]") && target.form.classList.add("changed"));
document.addEventListener("change", ({ target }) => {
  if (target.type !== "file" || !target.files.length) return;
  if (target.form.id === "upload") upload([...target.files]);
  else target.form.requestSubmit();
  target.value = "";
});

for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    if (!$("#upload") || !event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    $("#dropzone").hidden = name !== "dragover";
    if (name === "drop" && event.dataTransfer.files.length) upload([...event.dataTransfer.files]);
  });
}

// Keys

function step(selector, by) {
  const items = $$(selector).filter((item) => item.checkVisibility());
  items[Math.max(0, items.indexOf(document.activeElement) + by)]?.focus();
}

const KEYS = {
  "/": () => $("#search")?.focus(),
  j: () => step("a.row, .field > [name=value]", 1),
  k: () => step("a.row, .field > [name=value]", -1),
  p: () => {
    $("#cum_price")?.closest("details")?.setAttribute("open", "");
    $("#cum_price")?.focus();
  },
  a: () => $("#comment")?.focus(),
  q: () => location.assign("/"),
};

document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  const typing = target.matches("input, select, textarea");
  if (key === "Escape" && typing) {
    if (target.form?.matches(".field")) {
      target.form.reset();
      target.form.classList.remove("changed");
      $(".error", target.form)?.remove();
    }
    target.blur();
  } else if (key === "Enter" && target.matches(".field > select")) {
    target.form.requestSubmit();
  } else if (event.altKey && (key === "ArrowDown" || key === "ArrowUp")) {
    step(".field > [name=value]", key === "ArrowDown" ? 1 : -1);
  } else if (!typing && !event.ctrlKey && !event.metaKey && !event.altKey && KEYS[key]) {
    KEYS[key]();
  } else {
    return;
  }
  event.preventDefault();
});

// The queue follows the watched folder.

if ($("[data-live]")) {
  setInterval(() => {
    const live = $("[data-live]");
    if (!document.hidden && !live.matches(":focus-within, :active")) replaceFromServer(live).catch(() => {});
  }, 4000);
}

toast(sessionStorage.getItem("toast") ?? "");
sessionStorage.removeItem("toast");
