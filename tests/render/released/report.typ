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

#let facts(pairs) = grid(
  columns: (42mm, 1fr), row-gutter: 0.6em, column-gutter: 1em,
  ..pairs.map(pair => (text(grey, pair.at(0)), pair.at(1))).flatten(),
)

#let figures(data) = {
  set text(size: if data.columns.len() > 8 { 8pt } else { 9pt }, number-width: "tabular")
  let wordy(index) = data.rows.any(row => row.at(index).len() > 30)
  let widths = range(data.columns.len()).map(index => if wordy(index) { 1fr } else { auto })
  table(
    columns: if 1fr in widths or widths.len() > 6 { widths } else { widths.map(_ => 1fr) },
    align: data.numeric.map(numeric => if numeric { right } else { left }),
    inset: (x: 4pt, y: 3.5pt),
    stroke: (x, y) => (bottom: 0.4pt + luma(85%)),
    fill: (x, y) => if y == 0 { rgb("edf1f6") },
    table.header(repeat: true, ..data.columns.map(strong)),
    ..data.rows.map(row => row.map(cell => if row.last() == "DIFFERS" { text(red, strong(cell)) } else { cell })).flatten(),
  )
}

#block(width: 100%, inset: (bottom: 8pt), stroke: (bottom: 2pt + navy), text(19pt, strong(view.title)))
#facts(view.facts)

#for part in view.sections {
  heading(part.title)
  if part.facts.len() > 0 { facts(part.facts) }
  if part.table != none { figures(part.table) }
  if part.workings.len() > 0 {
    block(width: 100%, fill: rgb("f6f8fa"), inset: 7pt, {
      set text(font: "DejaVu Sans Mono", size: 7.5pt)
      set par(hanging-indent: 1.2em, spacing: 0.7em)
      for line in part.workings { par(line) }
    })
  }
  for paragraph in part.paragraphs {
    if part.alert {
      block(width: 100%, fill: rgb("fff6e0"), inset: 6pt, spacing: 0.4em, paragraph)
    } else {
      par(text(9pt, grey, paragraph))
    }
  }
}
