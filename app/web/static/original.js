"use strict";
// The original beside the fields: the words behind a value or a finding, and the sentences that were not read.

const placeOf = (element) => JSON.parse(element?.dataset.place ?? element?.dataset.at ?? "null");

function showNotice(id) {
  $$(".original").forEach((pane) => (pane.hidden = pane.id !== `notice-${id}`));
  $$("[data-show]").forEach((tab) => tab.setAttribute("aria-pressed", tab.dataset.show === String(id)));
}

const markOf = (span) => (span.unread ? make("span", { className: "unread" }) : make("mark", { className: span.old ? "old" : "" }));

/** Where spans overlap, the text is cut at each of their ends, and the marks nest. */
function markText(holder, spans) {
  const letters = Array.from(holder.textContent); // Offsets count characters, not UTF-16 units.
  const cuts = [...new Set([0, letters.length, ...spans.flatMap(({ start, end }) => [start, end])])].sort((a, b) => a - b);
  const pieces = cuts.slice(1).map((end, index) => {
    let piece = letters.slice(cuts[index], end).join("");
    for (const span of spans.filter((span) => span.start < end && end <= span.end)) {
      const mark = markOf(span);
      mark.append(piece);
      piece = mark;
    }
    return piece;
  });
  holder.replaceChildren(...pieces);
}

function cover(element, left, top, right, bottom) {
  const sides = { left, top, width: right - left, height: bottom - top };
  for (const [side, share] of Object.entries(sides)) element.style[side] = `${100 * share}%`;
  return element;
}

function markPages(pane, spans) {
  $$("mark, .unread", pane).forEach((mark) => mark.remove());
  for (const span of spans) {
    for (const [page, ...sides] of span.boxes) $(`[data-page="${page}"]`, pane)?.append(cover(markOf(span), ...sides));
  }
}

function highlight(place, { scroll = true } = {}) {
  const unread = $$(".card[data-code=unread_sentence]").map(placeOf).filter(Boolean);
  for (const pane of $$(".original")) {
    const spansIn = (places) => places.filter((at) => String(at?.notice) === pane.dataset.notice).flatMap((at) => at.spans);
    const spans = [...spansIn([place]), ...spansIn(unread).map((span) => ({ ...span, unread: true }))];
    if ($(".text", pane)) markText($(".text", pane), spans);
    else markPages(pane, spans);
  }
  if (!place || !$(`#notice-${place.notice}`)) return;
  showNotice(place.notice);
  const pane = $(`#notice-${place.notice}`);
  const mark = $("mark:not(.old)", pane);
  if (scroll && mark) pane.scrollTop += mark.getBoundingClientRect().top - pane.getBoundingClientRect().top - pane.clientHeight / 3;
}

document.addEventListener("focusin", ({ target }) => target.matches(".field > [name=value]") && highlight(placeOf(target)));
document.addEventListener("click", ({ target }) => {
  if (target.dataset.show) showNotice(target.dataset.show);
  if (target.matches(".source")) target.closest(".field").elements.value.focus();
});
