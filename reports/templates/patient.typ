#let data = json(bytes(sys.inputs.data))
#set page(paper: "a4", margin: 2cm, numbering: "1 / 1")
#set text(size: 9.5pt)

= P300 speller report
#data.patient, #data.date

== Runs
#if data.runs == () [No runs yet.] else {
  table(
    columns: (auto, 1fr, 1fr, auto, auto, auto, auto, auto),
    stroke: (y: 0.3pt, x: none),
    table.header([Started], [Run], [Typed], [Rep.], [Accuracy (95%)], [Symbols/min], [ITR], [PBR]),
    ..data.runs.flatten(),
  )
}
Rates include the pause between symbols. ITR and PBR are in bits a minute.
#if data.chart != none { image(bytes(data.chart), format: "svg") }

P300 Clinic is not a certified medical device.
