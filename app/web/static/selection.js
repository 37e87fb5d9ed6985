"use strict";
// Words selected in the original. The server reads them, and answers with a menu of the fields that they fit.

let asked = 0;
let lastField = "";

function closeMenu() {
  asked += 1;
  $("#menu")?.remove();
}

function openMenu(menu, x, y) {
  document.body.append(menu);
  const below = y + 16 + menu.offsetHeight < innerHeight;
  menu.style.left = `${Math.max(4, Math.min(x - 40, innerWidth - menu.offsetWidth - 8))}px`;
  menu.style.top = `${below ? y + 16 : Math.max(4, y - 16 - menu.offsetHeight)}px`;
  menu.focus();
}

async function offerFields(pane, where, { clientX, clientY }) {
  closeMenu();
  const request = asked;
  const about = { action: $("[data-action]")?.dataset.action ?? "", finding: $(".card.active")?.dataset.finding ?? "", field: lastField };
  pane.classList.add("reading");
  try {
    const query = new URLSearchParams({ ...where, ...about });
    const response = await fetch(`/notices/${pane.dataset.notice}/selection?${query}`, { headers: { Accept: "application/json" } });
    if (!response.ok) throw new Error((await response.json()).error);
    const menu = $("#menu", parsed(await response.text()));
    if (!menu || request !== asked) return;
    highlight(placeOf(menu), { scroll: false });
    openMenu(menu, clientX, clientY);
  } catch (error) {
    toast(error instanceof TypeError ? "The server does not answer." : error.message);
  } finally {
    pane.classList.remove("reading");
  }
}

function offsetIn(holder, node, offset) {
  const before = new Range();
  before.selectNodeContents(holder);
  if (before.comparePoint(node, offset) < 0) return 0;
  if (holder.contains(node)) before.setEnd(node, offset);
  return Array.from(before.toString()).length;
}

function selectInText(holder, event) {
  if (!getSelection().rangeCount) return;
  const range = getSelection().getRangeAt(0);
  const start = offsetIn(holder, range.startContainer, range.startOffset);
  const end = offsetIn(holder, range.endContainer, range.endOffset);
  // A click on the right half of a word's last letter puts the caret behind the word.
  const behind = start === end && start > 0 && !Array.from(holder.textContent)[start]?.match(/[\p{L}\d]/u);
  offerFields(holder.closest(".original"), behind ? { start: start - 1, end } : { start, end }, event);
}

function dragOnSheet(sheet, down) {
  const pointOf = ({ clientX, clientY }) => {
    const { left, top, width, height } = sheet.getBoundingClientRect();
    return [(clientX - left) / width, (clientY - top) / height];
  };
  const [x, y] = pointOf(down);
  const box = sheet.appendChild(make("div", { className: "dragged" }));
  const dragging = new AbortController();
  const on = (name, listener) => document.addEventListener(name, listener, { signal: dragging.signal });
  const stop = () => (dragging.abort(), box.remove());
  on("pointermove", (event) => {
    const [toX, toY] = pointOf(event);
    cover(box, Math.min(x, toX), Math.min(y, toY), Math.max(x, toX), Math.max(y, toY));
  });
  on("pointercancel", stop);
  on("pointerup", (event) => {
    stop();
    offerFields(sheet.closest(".original"), { page: sheet.dataset.page, drag: [x, y, ...pointOf(event)].join() }, event);
  });
}

function fillEntry({ value, dataset }) {
  const { elements } = $("#entry");
  elements[dataset.fills].value = value;
  elements[`words.${dataset.fills}`].value = dataset.words;
  closeMenu();
  elements[dataset.fills].focus();
}

document.addEventListener("pointerdown", (event) => {
  if (event.button !== 0 || event.target.closest("#menu")) return;
  closeMenu();
  const [sheet, text] = [".sheet", ".text"].map((selector) => event.target.closest(selector));
  if (sheet) dragOnSheet(sheet, event);
  if (text) document.addEventListener("mouseup", (up) => setTimeout(selectInText, 0, text, up), { once: true });
});

document.addEventListener("click", ({ target }) => {
  if (target.id === "close-menu") closeMenu();
  if (target.closest("[data-fills]")) fillEntry(target.closest("[data-fills]"));
});

// A value that is typed over no longer comes from the selected words.
$("#entry")?.addEventListener("input", ({ target }) => target.form.elements[`words.${target.name}`]?.setAttribute("value", ""));

document.addEventListener("focusin", ({ target }) => {
  if (target.closest("#content")) lastField = target.matches(".field > [name=value]") ? target.id : "";
});
document.addEventListener("renewed", () => {
  closeMenu();
  lastField = document.activeElement.matches(".field > [name=value]") ? lastField : "";
});

// While the menu is open or on its way, no key may reach the finding behind it.
document.addEventListener(
  "keydown",
  (event) => {
    if (!$("#menu, .reading") || !(event.key === "Escape" || /^[1-9a-z]$/.test(event.key)) || event.ctrlKey || event.metaKey) return;
    if (event.target.matches("input, select, textarea")) return closeMenu();
    event.stopPropagation();
    event.preventDefault();
    if (event.key === "Escape") closeMenu();
    else if (!event.repeat) $(`#menu [data-key="${event.key}"]`)?.click();
  },
  { capture: true },
);
