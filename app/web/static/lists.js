"use strict";
// Today, the queue and the files set aside: ticks, uploads that need their day, and keeping up with the desk.

(() => {
  const ticksOf = (form) => $$("tbody [type=checkbox]", form);

  function countTicks(form) {
    const ticks = ticksOf(form);
    const count = ticks.filter((tick) => tick.checked).length;
    const [all, button] = [$("[data-all]", form), $("[data-for-ticks]", form)];
    if (!all) return;
    all.checked = count === ticks.length;
    all.indeterminate = count > 0 && !all.checked;
    button.dataset.label ??= button.textContent;
    button.textContent = count ? `${button.dataset.label} (${count})` : button.dataset.label;
  }

  document.addEventListener("change", ({ target }) => {
    if (target.type !== "checkbox" || !target.form?.matches("[data-ticks]")) return;
    if (target.matches("[data-all]")) ticksOf(target.form).forEach((tick) => (tick.checked = target.checked));
    countTicks(target.form);
  });

  document.addEventListener("keydown", ({ key, target, ctrlKey, metaKey, altKey }) => {
    if (key === "x" && !(ctrlKey || metaKey || altKey) && target.matches("[data-ticks] a.row")) {
      $("[type=checkbox]", target.closest("tr"))?.click();
    }
  });

  // These listeners capture, to come before those of desk.js.
  const first = (name, listener) => document.addEventListener(name, listener, true);

  first("submit", ({ target }) => {
    if (target.matches("[data-ticks]") && target.elements.user) target.elements.user.value = $("#user").value;
  });

  // Other uploads leave as soon as a file is chosen. One of positions waits for its day, and for its button.
  function holdFile(event, form) {
    event.stopPropagation();
    (form.elements.as_of.value ? $("button", form) : form.elements.as_of).focus();
  }

  first("change", (event) => {
    if (event.target.matches("[data-dated] [type=file]")) holdFile(event, event.target.form);
  });

  first("drop", (event) => {
    const form = event.target.closest?.("[data-dated]");
    if (!form || !event.dataTransfer.files.length) return;
    event.preventDefault();
    $("#dropzone").hidden = true;
    form.elements.file.files = event.dataTransfer.files;
    holdFile(event, form);
  });

  // The list follows the desk, but holds still while a person works in it: a tick stands for the row as it was seen.

  const live = $("[data-refresh]");
  if (!live) return;
  let shown = live.innerHTML;

  const isInUse = () =>
    live.matches(":active") ||
    $$("input:not([type=hidden])", live).some((input) => (input.type === "checkbox" ? input.checked : input.value)) ||
    (live.contains(document.activeElement) && !document.activeElement.id) ||
    (!getSelection().isCollapsed && getSelection().containsNode(live, true));

  async function refresh() {
    const page = new DOMParser().parseFromString(await (await fetch(location.href)).text(), "text/html");
    const fresh = page.getElementById(live.id);
    if (!fresh) throw new Error("not the list");
    if (fresh.innerHTML === shown || isInUse()) return;
    const focused = live.contains(document.activeElement) && document.activeElement.id;
    shown = fresh.innerHTML;
    live.replaceChildren(...fresh.childNodes);
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  }

  const behind = make("p", { className: "note warning", role: "status", hidden: true });
  behind.textContent = "The desk does not answer, so this list may be out of date. Reload the page.";
  live.before(behind);

  // The desk's mark is cheap to ask for, and moves with each notice. The list is fetched then, and now and again anyway.
  const [GLANCE_MS, REFRESH_MS] = [200, 4000];
  // Tools that print or record a page wait for half a second without requests. They get it at once, and once more.
  const [LULL_MS, SECOND_LULL] = [750, 40];
  let [seen, refreshed, glances] = [undefined, performance.now(), 0];

  const markOfDesk = () =>
    fetch("/changes").then((answer) => (answer.ok ? answer.text() : null)).catch(() => null);

  async function keepUp() {
    let pause = ++glances === SECOND_LULL ? LULL_MS : GLANCE_MS;
    if (!document.hidden && !isInUse()) {
      const mark = await markOfDesk();
      if (mark === null) pause = REFRESH_MS;
      if (mark === null || mark !== seen || performance.now() - refreshed > REFRESH_MS) {
        behind.hidden = await refresh().then(() => true, () => false);
        [seen, refreshed] = [mark, performance.now()];
      }
    }
    setTimeout(keepUp, pause);
  }
  addEventListener("load", () => setTimeout(keepUp, LULL_MS));
})();
