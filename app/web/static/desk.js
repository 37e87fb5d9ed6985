"use strict";
// Text from notices is only ever set with textContent, or parsed from our own escaped pages.

let toastTimer;
function toast(message, stays = false) {
  $("#toast").textContent = message;
  clearTimeout(toastTimer);
  if (!stays) toastTimer = setTimeout(() => ($("#toast").textContent = ""), 2000 + 50 * message.length);
}

function showNotes(notes) {
  $("#notes").hidden = !notes.length;
  $("#notes b").textContent = notes.length > 1 ? `${notes.length} notes` : "Note";
  $("#notes ul").replaceChildren(...notes.map((textContent) => make("li", { textContent })));
}

function tell({ message = "", notes = [] }) {
  toast(notes.length ? "" : message);
  if (notes.length) showNotes(notes);
}

document.addEventListener("click", ({ target }) => target.id === "close-notes" && showNotes([]));

// Saving without leaving the page

const freshPage = async () => parsed(await (await fetch(location.href)).text());

/** `sent` has the typing that the server just took. Returns a note on each typing whose field is gone. */
async function replaceFromServer(part, sent = new Map()) {
  const page = await freshPage();
  const fresh = page.getElementById(part.id);
  if (!fresh) {
    location.reload();
    return [];
  }
  const tabs = (root) => $$("[data-show]", root).map((tab) => tab.dataset.show).join();
  if (tabs(page) !== tabs(document)) $("#originals").replaceWith($("#originals", page));
  const active = document.activeElement;
  const focused = active.matches(".field [name=why], .field button") ? active.form.elements.value.id : active.id;
  const opened = $$("details[open]", part).map((details) => details.id);
  const typing = typingIn(part).filter(({ id, value }) => sent.get(id) !== value);
  const top = part.scrollTop;
  part.replaceChildren(...fresh.childNodes);
  opened.forEach((id) => document.getElementById(id)?.setAttribute("open", ""));
  const lost = putBack(typing);
  part.scrollTop = top;
  const input = document.getElementById(focused);
  input?.focus({ preventScroll: true });
  input?.closest("#calculation")?.scrollIntoView(); // A new price shows its workings and series at once.
  document.dispatchEvent(new Event("renewed"));
  return lost;
}

function complain(form, textContent) {
  $$(".error").forEach((error) => error.remove());
  form.append(make("p", { className: "error", role: "alert", textContent }));
  form.lastChild.scrollIntoView({ block: "nearest" }); // A key may have sent a form that is out of sight.
  toast("");
}

async function post(form, body) {
  $$(".error, .question").forEach((old) => old !== form && old.remove());
  try {
    const response = await fetch(form.getAttribute("action"), { method: "POST", body, headers: { Accept: "application/json" } });
    const isJson = response.headers.get("content-type")?.includes("json");
    const answer = isJson ? await response.json() : { error: await response.text() };
    if (response.ok) return answer;
    if (!answer.question) throw new Error(answer.error);
    form.after($(".question", parsed(answer.question)));
    form.nextElementSibling.scrollIntoView({ block: "nearest" });
  } catch (error) {
    complain(form, error instanceof TypeError ? "The server does not answer. Nothing was saved." : error.message);
  }
}

async function stay(form, answer) {
  const page = await freshPage();
  if (form.matches(".question")) form.remove();
  if (form.contains($("#user"))) $("#user").value = $("#user").defaultValue = $("#user", page).value;
  $("#columns")?.replaceWith($("#columns", page));
  markUnsaved();
  tell(answer);
}

async function follow(form, answer, sent, onward = false) {
  const part = $("[data-partial]");
  if (form.hasAttribute("data-stay")) return stay(form, answer);
  if (part && !onward && (part.contains(form) || answer.location === location.pathname)) {
    if (answer.location !== location.pathname) history.replaceState(null, "", answer.location);
    tell(answer);
    const lost = await replaceFromServer(part, sent).catch(() => ["The page could not be brought up to date. Reload it."]);
    if (lost.length) showNotes([...(answer.notes ?? []), ...lost]);
    return;
  }
  if (unsavedInputs().length) tell(answer); // The person may choose to stay with their typing.
  sessionStorage.setItem("answer", JSON.stringify(answer));
  location.assign(answer.location);
}

async function send(form, body, sources = [form]) {
  const sent = new Map(sources.flatMap(typingIn).map(({ id, value }) => [id, value]));
  if (form.matches("[data-takes]")) showNotes([]);
  const answer = await post(form, body);
  if (answer) await follow(form, answer, sent, body.has("next"));
  return Boolean(answer);
}

async function saveAll(bar) {
  const name = $("#user").form;
  const forms = unsavedForms().filter((form) => form !== name);
  if (!forms.every((form) => form.reportValidity())) return;
  if (differs($("#user")) && !(await send(name, new FormData(name)))) return;
  if (forms.length && (await send(bar, allChanges(bar, forms), forms))) {
    $("#result").scrollIntoView({ block: "center" });
    toast("Saved. Check the recalculated figures before you approve.");
  }
}

// A second click or key before the page is renewed would be meant for what the first has already settled.
let settling = false;

async function settle(form, body) {
  if (settling) return;
  settling = true;
  await send(form, body).finally(() => (settling = false));
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  event.preventDefault();
  if (form.matches(".unsaved")) return saveAll(form);
  const body = new FormData(form, event.submitter);
  const approving = body.get("decision") === "approved" || body.has("next");
  if ((approving || form.hasAttribute("data-needs-saved")) && markUnsaved().length) {
    const advice = approving ? "Save them, check the recalculated figures, then approve." : "Save or discard them first.";
    return complain(form, `Not ${approving ? "approved" : "done"}: some changes are not saved. ${advice}`);
  }
  if (approving) body.set("shown", JSON.stringify(shownValues()));
  (form.closest(".decide, #findings, #menu") ? settle : send)(form, body);
});

async function uploadNotices(form, files) {
  const answers = [];
  for (const [index, file] of files.entries()) {
    toast(`Reading ${file.name} (${index + 1} of ${files.length})…`, true);
    const answer = await post(form, withFiles(form, [file]));
    if (!answer && files.length === 1) return;
    answers.push(answer ?? { location: "/", notes: [`${file.name} was not added: ${$(".error").textContent}`] });
  }
  if (answers.length === 1) return follow(form, answers[0]);
  const places = new Set(answers.map((answer) => answer.location));
  const notes = answers.flatMap((answer) => (answer.notes.length ? answer.notes : [answer.message]));
  await follow(form, { location: places.size === 1 ? answers[0].location : "/", notes });
}

function withFiles(form, files) {
  const body = new FormData(form);
  body.delete("file");
  files.forEach((file) => body.append("file", file));
  return body;
}

const upload = (form, files) => (form.id === "upload" ? uploadNotices(form, files) : send(form, withFiles(form, files)));

document.addEventListener("change", ({ target }) => {
  if (target.type !== "file" || !target.files.length) return;
  upload(target.form, [...target.files]);
  target.value = "";
});

for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    if (!$("#upload") || !event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    const form = event.target.closest?.("[data-takes]") ?? $("#upload");
    $("#dropzone").textContent = form.dataset.takes ? `Drop to upload as ${form.dataset.takes}` : "Drop notices to add them";
    $("#dropzone").hidden = name !== "dragover";
    if (name === "drop" && event.dataTransfer.files.length) upload(form, [...event.dataTransfer.files]);
  });
}

// Keys

function step(selector, by) {
  const items = $$(selector).filter((item) => item.checkVisibility());
  items[Math.max(0, items.indexOf(document.activeElement) + by)]?.focus();
}

/** A page's own script may add keys, or take them over. */
const KEYS = {
  "/": () => $("#search")?.focus(),
  j: () => step("a.row, .field > [name=value]", 1),
  k: () => step("a.row, .field > [name=value]", -1),
  p: () => {
    $("#cum_price")?.closest("details")?.setAttribute("open", "");
    $("#cum_price")?.focus();
  },
  a: () => $("#comment")?.focus(),
  q: () => location.assign("/queue"),
};

document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  const typing = target.matches("input, select, textarea");
  if (key === "Escape" && typing) {
    if (target.form?.matches(".field, .new-row, .fill")) discard([target.form]);
    target.blur();
  } else if (key === "Enter" && target.matches(".field > select")) {
    target.form.requestSubmit();
  } else if (event.altKey && (key === "ArrowDown" || key === "ArrowUp")) {
    step(".field > [name=value]", key === "ArrowDown" ? 1 : -1);
  } else if (!typing && !event.ctrlKey && !event.metaKey && !event.altKey && KEYS[key]) {
    KEYS[key](event);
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

tell(JSON.parse(sessionStorage.getItem("answer") ?? "{}"));
sessionStorage.removeItem("answer");
