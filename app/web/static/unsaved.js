"use strict";
// Typing that is not saved. It is found by comparing each input with what the server sent, never by remembering
// events: a browser that restores or fills in a value fires none.

const SIGNED = ".field > [name=value], .fill [name=value], .new-row > [id], #user";

const squeezed = (text) => text.trim().replace(/\s+/g, " ");
const storedValue = (input) => input.defaultValue ?? $("option[selected]", input)?.value ?? "";
const differs = (input) => squeezed(input.value) !== squeezed(storedValue(input));
const labelOf = (input) => input.ariaLabel ?? input.labels[0].textContent.trim();

const signedInputs = () => ($(".unsaved") ? $$(SIGNED) : []);
const unsavedInputs = () => signedInputs().filter(differs);
const unsavedForms = () => [...new Set(unsavedInputs().map((input) => input.form))];
const shownValues = () => Object.fromEntries(signedInputs().map((input) => [input.id, input.value]));

function markUnsaved() {
  const inputs = unsavedInputs();
  const forms = unsavedForms();
  if (!$(".unsaved")) return inputs;
  for (const { form } of signedInputs()) form.classList.toggle("changed", forms.includes(form));
  for (const form of forms) form.closest("details")?.setAttribute("open", "");
  $(".unsaved").classList.toggle("open", inputs.length > 0);
  $$("#approve, #approve-next").forEach((button) => button.classList.toggle("held", inputs.length > 0));
  const text = `Not saved: ${inputs.map(labelOf).join(", ")}. The figures and any approval are still those of the stored values.`;
  if ($("#unsaved").textContent !== text) $("#unsaved").textContent = inputs.length ? text : "";
  return inputs;
}

function discard(forms) {
  for (const form of forms) {
    form.reset();
    $(".error", form)?.remove();
  }
  if (!markUnsaved().length) $$(".error").forEach((error) => error.remove());
}

/** All that is typed under `root`, reasons and comments too. */
function typingIn(root) {
  return $$(":is(input, select, textarea)[id]", root)
    .filter(differs)
    .map((input) => ({ id: input.id, value: input.value, label: labelOf(input) }));
}

/** Returns a note on each typing whose field is gone. */
function putBack(typing) {
  const lost = [];
  for (const { id, value, label } of typing) {
    const input = document.getElementById(id);
    if (input) input.value = value;
    else lost.push(`The field “${label}” is no longer on the page, so your “${value}” was not saved.`);
  }
  markUnsaved();
  return lost;
}

/** One request that saves the fields and adds the rows of several forms. */
function allChanges(bar, forms) {
  const body = new FormData(bar);
  const reasons = [];
  for (const form of forms) {
    const own = new FormData(form);
    if (form.matches(".field")) {
      body.append("field", own.get("field"));
      body.append("value", own.get("value"));
      if (own.get("why").trim()) reasons.push(`${labelOf(form.elements.value)}: ${own.get("why")}`);
    } else if (form.matches(".fill")) {
      for (const name of ["field", "value"]) own.getAll(name).forEach((text) => body.append(name, text));
    } else {
      body.append("group", own.get("group"));
      for (const [name, value] of own) body.append(`${own.get("group")}.${name}`, value);
    }
  }
  body.set("why", reasons.join("; "));
  return body;
}

for (const name of ["input", "change"]) document.addEventListener(name, markUnsaved);
document.addEventListener("click", ({ target }) => target.id === "discard" && discard(unsavedForms()));
addEventListener("pageshow", () => setTimeout(markUnsaved)); // Browsers restore values as late as this event.
addEventListener("beforeunload", (event) => unsavedInputs().length && event.preventDefault());
