"""The report's style sheet.

Charts are drawn at the width of the screen's column. In print that column is scaled to fit both A4
and Letter, so nothing has to be drawn again.
"""

FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'
INK = "#1B2533"
RULE = "#DAE0E8"

STYLE = (
    f":root {{ --font: {FONT}; --ink: {INK}; --rule: {RULE}; }}"
    """
:root { --muted: #566274; --link: #2563B0; --wash: #F2F5F9; color-scheme: only light; }
* { box-sizing: border-box; print-color-adjust: exact; -webkit-print-color-adjust: exact; }
body { margin: 0; background: var(--wash); color: var(--ink); font: 15px/1.5 var(--font); }
main { max-width: 932px; margin: 24px auto; padding: 48px 56px; background: #FFF;
  box-shadow: 0 1px 4px rgba(27, 37, 51, 0.15); overflow-wrap: anywhere; }
a { color: var(--link); text-decoration: none; }
h1 { margin: 4px 0; font-size: 32px; line-height: 1.2; }
h2 { margin: 0 0 4px; font-size: 23px; line-height: 1.25; }
h3 { margin: 30px 0 6px; font-size: 18px; }
h4 { margin: 16px 0 4px; font-size: 15px; }
p { margin: 8px 0; }
ul { margin: 4px 0; padding-left: 20px; }
li { margin: 3px 0; }
section { margin-top: 44px; padding-top: 20px; border-top: 2px solid var(--ink); }
#findings { margin-top: 22px; }
.kicker { margin: 0; color: var(--link); font-size: 13px; font-weight: 600; letter-spacing: 0.06em;
  text-transform: uppercase; }
.about { margin: 0 0 12px; color: var(--muted); }
.lead { font-size: 17px; font-weight: 600; line-height: 1.45; }
.note { margin: 6px 0 0; color: var(--muted); font-size: 13px; }
.chips span { display: inline-block; margin: 0 6px 4px 0; padding: 1px 10px; border-radius: 12px;
  background: var(--wash); font-size: 13px; }
.notice { margin: 12px 0; padding: 8px 14px; border-left: 4px solid; border-radius: 4px; font-size: 14px; }
.notice p { margin: 3px 0; }
.info { border-color: #4C86E8; background: #EEF4FD; }
.warning { border-color: #D99A00; background: #FFF6DF; }
.error { border-color: #C43D16; background: #FDEEE9; }
header .warning { border: 2px solid #D99A00; font-size: 16px; }
.mark { margin-left: 6px; padding: 1px 8px; border: 1px solid #D99A00; border-radius: 10px;
  background: #FFF6DF; font-size: 12px; font-weight: 400; white-space: nowrap; vertical-align: middle; }
.facts { margin: 10px 0; }
.facts div { display: grid; grid-template-columns: 170px 1fr; gap: 16px; padding: 8px 0;
  border-bottom: 1px solid var(--rule); }
.facts dt { font-weight: 600; }
h3 + .facts { font-size: 13px; }
h3 + .facts div { padding: 5px 0; }
#findings .facts div { padding: 12px 0; }
dd { margin: 0; }
.figures { display: flex; flex-wrap: wrap; gap: 8px; margin: 16px 0; }
.figures div { flex: 1 1 calc(25% - 8px); min-width: 150px; padding: 9px 14px; border-radius: 6px;
  border: 1px solid var(--rule); }
.figures:has(> :nth-child(5):last-child, > :nth-child(6):last-child) div { flex-basis: calc(33% - 8px); }
.figures dt { color: var(--muted); font-size: 13px; }
.figures dd { font-size: 19px; font-weight: 600; }
figure { margin: 22px 0; }
figcaption { margin-bottom: 6px; font-weight: 600; }
.chart { width: 100%; overflow-wrap: normal; }
.table { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-size: 13px; line-height: 1.35; }
th, td { padding: 5px 8px; border-bottom: 1px solid var(--rule); text-align: left; vertical-align: top; }
th { border-bottom-color: var(--muted); vertical-align: bottom; overflow-wrap: normal; }
th small { display: block; color: var(--muted); font-size: 12px; font-weight: 400; }
.number { text-align: right; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
td.short { white-space: nowrap; }
tr.gap td { padding: 0 8px; color: var(--muted); }
.number + .long, .number + .short { padding-left: 20px; }
td.long { min-width: 110px; }
footer { margin-top: 32px; color: var(--muted); font-size: 13px; }
@media screen and (max-width: 700px) {
  main { margin: 0; padding: 20px 14px; }
  .facts div { grid-template-columns: 1fr; gap: 0; }
  /* A narrower chart would clip its labels. */
  figure { overflow-x: auto; }
  .chart { min-width: 620px; }
}
@page {
  margin: 16mm 14mm;
  @bottom-right { content: counter(page) " of " counter(pages); color: #566274; font: 8pt sans-serif; }
}
@media print {
  body { background: none; }
  main { width: 820px; margin: 0 auto; padding: 0; box-shadow: none; zoom: 0.83; }
  #findings + section { break-before: page; margin-top: 0; }
  .together, li, .facts div, h2 + .facts { break-inside: avoid; }
  #assumptions :is(h2, h3, h4) { break-after: avoid; }
  /* A box that sets its own size is never split, even if the browser gives up on the rules above. */
  .chart { contain: size; }
  .table { overflow: visible; }
  .modebar-container, .hoverlayer { display: none; }
}
"""
)

PLACEHOLDER_STYLE = """
@page {
  @top-center {
    content: "Placeholder offers: these are not the prices of a market"; font: bold 9pt sans-serif;
  }
}
"""
