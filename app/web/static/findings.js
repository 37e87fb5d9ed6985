"use strict";
// The cards of the findings. One is active: the original shows its words, and the keys settle it.

let active = { id: "", index: 0 };
const settledKeys = () => $$(".restore").map((form) => form.elements.key.value);
let settledBefore = settledKeys();
/** What was settled since the page was opened, each with the finding that was active then. */
const settledHere = [];

function activate(card, { focus = false } = {}) {
  $$(".card").forEach((other) => other.classList.toggle("active", other === card));
  active = { id: card?.dataset.finding, index: Math.max(0, $$(".card").indexOf(card)) };
  highlight(placeOf(card));
  if (focus) card?.focus();
}

/** After the page has changed, the same finding stays active, or the one that took its place. */
function resume() {
  $$(".scroll").forEach((table) => (table.tabIndex = 0));
  const cards = $$(".card");
  const focused = document.activeElement;
  const same = cards.find((card) => card.dataset.finding === active.id);
  settledHere.push(...settledKeys().filter((key) => !settledBefore.includes(key)).map((key) => ({ key, id: active.id })));
  settledBefore = settledKeys();
  activate(same ?? cards[active.index] ?? cards[0], { focus: focused === document.body && !same && Boolean(active.id) });
  if (focused.matches(".field > [name=value]")) highlight(placeOf(focused));
}

function move(by) {
  const cards = $$(".card");
  if (cards.length) activate(cards.at((active.index + by) % cards.length), { focus: true });
  else step(".field > [name=value]", by);
}

/** A key that is held down must not run on into the next finding or action. */
const press = (selector) => (event) => event.repeat || $(selector)?.click();

function undo() {
  const formOf = ({ key }) => $$(".restore").find((form) => form.elements.key.value === key);
  const last = settledHere.findLast(formOf);
  if (!last) return toast("Nothing that was settled on this page can be undone.");
  active.id = last.id;
  $("#settled").open = true;
  formOf(last).requestSubmit();
}

for (const digit of "123456789") KEYS[digit] = press(`.card.active [data-key="${digit}"]`);
Object.assign(KEYS, {
  j: () => move(1),
  k: () => move(-1),
  x: press(".card.active .stock button"),
  e: () => $(".card.active .fill [name=value], .card.active .typed [name=why]")?.focus(),
  r: () => $(".card.active .typed [name=why]")?.focus(),
  "?": () => $("#keys").togglePopover(),
  u: (event) => event.repeat || undo(),
  n: press("#approve-next"),
});

for (const name of ["focusin", "click"]) {
  document.addEventListener(name, ({ target }) => target.closest(".card") && activate(target.closest(".card")));
}
document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.id === "comment" && (event.ctrlKey || event.metaKey)) press("#approve-next")(event);
});
// The second half of a double click would meet the finding, or the action, that has moved into its place.
document.addEventListener("click", (event) => event.detail > 1 && event.target.closest(":is(#findings, .decide) button") && event.preventDefault());
document.addEventListener("renewed", resume);
resume();
