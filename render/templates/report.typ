#let view = json(bytes(sys.inputs.view))
#let navy = rgb("17375e")
#let grey = rgb("4d596a")
#let red = rgb("b3261e")

#set document(title: view.title, date: none)
#set text(size: 10.5pt, lang: "en")
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 24mm, bottom: 22mm),
  header: text(9pt, navy, tracking: 0.06em)[
    #strong(upper(view.kind))
    #if view.mark != "" [#h(0.8em) #text(red, strong(upper(view.mark)))]
    #h(1fr) #strong(view.firm)
  ],
  footer: context text(8pt, grey)[
    #view.disclaimer #h(1fr) Page #counter(page).display() of #counter(page).final().first()
  ],
  background: if view.mark != "" { rotate(-40deg, text(110pt, luma(94%), strong(upper(view.mark)))) },
)
#show heading: it => block(
  width: 100%, above: 1.5em, below: 0.6em, inset: (bottom: 3pt), stroke: (bottom: 0.5pt + luma(75%)), sticky: true,
  text(11.5pt, navy, it.body),
)

#let facts(pairs, label: 42mm) = grid(
  columns: (label, 1fr), row-gutter: 0.7em, column-gutter: 1em,
  ..pairs.map(pair => (text(grey, pair.at(0)), pair.at(1))).flatten(),
)

#let figures(data) = {
  set text(size: if data.columns.len() > 8 { 8pt } else { 9pt }, number-width: "tabular")
  // Columns share the page's width by what they hold: a long cell may wrap, a word may not.
  let weight(index) = {
    let cells = data.rows.map(row => row.at(index)).dedup()
    let words = (data.columns.at(index), ..cells).map(cell => cell.split(" ")).flatten()
    let longest(texts) = texts.fold(0, (most, it) => calc.max(most, it.clusters().len()))
    (calc.max(calc.min(longest(cells), 26), longest(words) * 1.25) + 2) * 1fr
  }
  table(
    columns: range(data.columns.len()).map(weight),
    align: (x, y) => (if data.numeric.at(x) { right } else { left }) + (if y == 0 { bottom } else { top }),
    inset: (x, y) => (left: if x > 0 and data.numeric.at(x - 1) and not data.numeric.at(x) { 10pt } else { 4pt }, rest: 4pt),
    stroke: (x, y) => (bottom: 0.4pt + luma(85%)),
    fill: (x, y) => if y == 0 { rgb("edf1f6") },
    table.header(repeat: true, ..data.columns.map(strong)),
    ..data.rows.map(row => row.map(cell => if row.last() == "DIFFERS" { text(red, strong(cell)) } else { cell })).flatten(),
  )
}

#let expression(parts) = parts.map(part => if type(part) == str {
  box(text(font: "Libertinus Serif", part.replace(" ", "\u{a0}")))
} else {
  math.display(math.frac(expression(part.over), expression(part.under)))
}).join()

#let equation(it) = block(width: 100%, fill: rgb("f6f8fa"), inset: 9pt, spacing: 0.7em, breakable: false, layout(room => {
  set text(top-edge: "bounds", bottom-edge: "bounds")
  set par(leading: 0.9em, hanging-indent: measure(strong(it.name + " ")).width)
  let fitted(step) = {
    let line = box[\= #math.equation(expression(step))]
    let share = room.width * 0.7 / measure(line).width
    if share < 1 { text(size: share * 1em, line) } else { line }
  }
  par[#strong(it.name) #it.steps.map(fitted).join(" ")]
}))

#let section(part) = {
  if part.alert {
    return block(width: 100%, fill: rgb("fff6e0"), stroke: 0.5pt + rgb("e6c67a"), inset: 8pt, {
      set par(spacing: 0.7em)
      par(text(rgb("6b4600"), strong(part.title)))
      for paragraph in part.paragraphs { par(paragraph) }
    })
  }
  heading(part.title)
  for it in part.equations { equation(it) }
  if part.facts.len() > 0 { facts(part.facts) }
  if part.table != none { figures(part.table) }
  if part.workings.len() > 0 and part.equations.len() == 0 {
    block(width: 100%, fill: rgb("f6f8fa"), inset: 7pt, {
      set text(font: "DejaVu Sans Mono", size: 7.5pt)
      set par(hanging-indent: 1.2em, spacing: 0.7em)
      for line in part.workings { par(line) }
    })
  }
  for paragraph in part.paragraphs {
    par(if part.lead { text(11pt, paragraph) } else { text(9pt, grey, paragraph) })
  }
}

#block(width: 100%, inset: (bottom: 8pt), stroke: (bottom: 2pt + navy), {
  text(19pt, strong(view.title))
  if view.account != "" [#parbreak() For the account #strong(view.account)]
  if view.internal [#parbreak() #text(red)[For the desk only. Do not send this version to a client.]]
})

#for part in view.sections.filter(part => part.lead or part.alert) { section(part) }

#heading[Key facts]
#let half = calc.ceil(view.facts.len() / 2)
#grid(
  columns: (1fr, 1fr), column-gutter: 2em,
  facts(view.facts.slice(0, half), label: 30mm), facts(view.facts.slice(half), label: 30mm),
)

#for part in view.sections.filter(part => not (part.lead or part.alert)) { section(part) }
