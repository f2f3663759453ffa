import { markup } from "./markup.js";

/** For everything that `src/report/` draws, inside an element of class `letopt`. */
export const DRAWING_STYLES = markup`
.letopt { --paper: light-dark(#fff, #12171e); --ink: light-dark(#1c2530, #e3e8ef); --soft: light-dark(#566170, #9ba7b6);
  --rule: light-dark(#d9dee5, #35404e); --faint: light-dark(#eef1f5, #1e2631); --accent: light-dark(#0b63a8, #62b0f0);
  --good: light-dark(#00694d, #4fd1a1); --fault: light-dark(#b3400b, #ff9d6e); --fault-ground: light-dark(#fdf0e7, #33211a);
  background: var(--paper);
  color: var(--ink); font: 13px/1.45 system-ui, "Segoe UI", Roboto, "Liberation Sans", Arial, sans-serif;
  font-variant-numeric: tabular-nums; print-color-adjust: exact; -webkit-print-color-adjust: exact; }
*, ::before { box-sizing: border-box; }
figure, dl, dd, p, ul { margin: 0; }
h3, h4, caption, figcaption { margin: 0; font-size: 13px; font-weight: 600; text-align: left; overflow-wrap: anywhere; }
.note { margin: 6px 0; color: var(--soft); font-size: 12px; }
.warning { margin: 6px 0; padding: 6px 12px; border-left: 3px solid var(--fault); background: var(--fault-ground); }

.tiles { display: grid; grid-template-columns: repeat(auto-fit, minmax(126px, 1fr)); gap: 6px; margin: 6px 0 10px; }
.tiles > div { display: grid; grid-row: span 3; grid-template-rows: subgrid; row-gap: 0; padding: 6px 8px; border-radius: 4px; background: var(--faint); color: var(--soft); font-size: 12px; }
.tiles .before { font-size: 11px; }
.tiles dt { overflow-wrap: anywhere; }
.tiles b { color: var(--ink); font-size: 18px; font-weight: 600; }
.tiles em { color: var(--ink); font-style: normal; font-weight: 600; }

.slice { position: relative; aspect-ratio: 1.2; overflow: hidden; border-radius: 3px; background: #000;
  color: #e6eaef; font-size: 11px; line-height: 1.2; text-shadow: 0 0 2px #000, 0 0 3px #000; }
.slice :is(img, canvas, svg) { position: absolute; inset: 0; width: 100%; height: 100%; }
.slice path { fill: none; stroke-width: 1.7; stroke-linejoin: round; vector-effect: non-scaling-stroke; }
.slice .outline path:not(.edge) { filter: brightness(1.35); }
.slice .edge { stroke: #000; stroke-opacity: .7; stroke-width: 3.2; }
.slice .iso path { stroke-width: 1; }
.slice .iso .edge { stroke-opacity: .4; stroke-width: 2.2; }
.slice .dashed path { stroke-dasharray: 4 3; }
.slice span { position: absolute; white-space: nowrap; }
.slice .side { font-weight: 700; }
.slice :is(.left, .right) { top: 50%; translate: 0 -50%; }
.slice :is(.top, .bottom) { left: 50%; translate: -50% 0; }
.slice .left { left: 5px; } .slice .right { right: 5px; } .slice .top { top: 4px; } .slice .bottom { bottom: 4px; }
.slice .where { left: 6px; top: 4px; } .slice .where b { display: block; font-weight: 600; }
.slice .peak { width: 11px; height: 11px; translate: -50% -50%; border: 2px solid #ff3b6b; border-radius: 50%; box-shadow: 0 0 0 1px #fff; }
.slice .peak-key { left: 6px; bottom: 6px; font-weight: 600; }
.slice .peak-key::before { display: inline-block; width: 9px; height: 9px; margin-right: 4px; border: 2px solid #ff3b6b; border-radius: 50%; content: ""; }
:is(.slice, .eye) .ruler { right: 8px; bottom: 6px; display: flex; justify-content: flex-end; border-bottom: 2px solid; }

.color-bar { min-width: 0; padding-bottom: 16px; font-size: 11px; }
.color-bar .key { display: flex; flex-wrap: wrap; gap: 0 12px; margin-bottom: 2px; color: var(--soft); }
.color-bar b { margin-right: auto; color: var(--ink); font-weight: 600; }
.color-bar .iso { display: inline-block; width: 14px; margin: 0 7px 0 3px; border-top: 2px solid; vertical-align: middle;
  background: #263040; box-shadow: 0 0 0 3px #263040; }
.color-bar .ramp { position: relative; height: 10px; margin: 0 6px; border-radius: 2px; }
.color-bar .ramp i { position: absolute; height: 100%; border-left: 1.5px solid; }
.color-bar .iso.dashed { border-top-style: dashed; } .color-bar .ramp .dashed { border-left-style: dotted; }
.color-bar .ramp span { position: absolute; top: 11px; translate: -50% 0; color: var(--soft); }

.charts { display: grid; grid-template-columns: repeat(auto-fit, minmax(max(215px, 30%), 1fr)); align-items: end; gap: 8px 12px; }
.plot { height: var(--plot-height, 220px); padding: 8px 12px 38px var(--axis-room, 48px); }
.halves .plot, .two-axes .plot { --axis-room: 66px; }
.two-axes .plot { padding-right: 66px; }
.plot > svg { display: block; width: 100%; height: 100%; }
.plot svg { overflow: visible; } .plot svg.curves { overflow: hidden; }
.plot path { vector-effect: non-scaling-stroke; stroke-linejoin: round; }
.plot path:not(.band) { fill: none; }
.plot .grid { stroke: var(--faint); } .plot .axis { stroke: #8a929c; } .plot .mark { stroke-dasharray: 2 3; }
.plot .bars { stroke-width: 3; } .plot .curve { stroke-width: 1.7; } .plot .band { fill-opacity: .18; }
.plot text { fill: var(--soft); font-size: 11px; text-anchor: middle; }
.plot .left { text-anchor: end; } .plot .right { text-anchor: start; }
.plot .title { fill: var(--ink); }
.legend { display: flex; flex-wrap: wrap; gap: 2px 16px; margin: 6px 0; padding: 0; list-style: none; font-size: 12px; }
.swatch { flex: none; width: 22px; height: 8px; margin-right: 6px; stroke-width: 2.5; }
th .swatch { width: 12px; stroke-width: 14; }

.table { margin: 16px 0; overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-size: 12px; }
caption { padding-bottom: 4px; }
th, td { padding: 3px 6px; text-align: right; white-space: nowrap; }
tbody :is(th, td) { border-top: 1px solid var(--faint); font-weight: 400; }
thead th { color: var(--soft); font-weight: 600; }
thead tr:last-child th { border-bottom: 1px solid #8a929c; }
th.group { padding-bottom: 0; color: var(--ink); text-align: center; white-space: normal; }
.words { text-align: left; } .start { border-left: 1px solid var(--rule); }
.share { display: inline-block; width: 48px; height: 7px; margin-left: 6px; background: var(--faint); }
.share i { display: block; height: 100%; background: var(--accent); }
.met { color: var(--good); } .unmet { color: var(--fault); }
tbody .words { min-width: 6.5em; max-width: 26em; white-space: normal; overflow-wrap: anywhere; }
tbody th.words:has(.swatch) { min-width: 9em; }
tr > :first-child { position: sticky; left: 0; background: var(--paper); }
.beams { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(215px, 100%), 1fr)); gap: 16px; margin-top: 12px; --plot-height: 130px; }
.beam { min-width: 0; break-inside: avoid; } .beam h4, .beam figcaption { font-size: 12px; } .beam .plot { --axis-room: 60px; }
.beam figcaption { color: var(--soft); font-weight: 400; }
.eye { position: relative; margin: 4px 0 6px; padding: 16px 0 12px; border-radius: 4px; background: var(--faint); color: var(--soft); font-size: 11px; }
.eye svg { display: block; width: 100%; aspect-ratio: 1; fill: none; stroke-linecap: round; }
.eye span { position: absolute; white-space: nowrap; } .eye .count { left: 8px; top: 4px; }
.eye .spot { stroke: var(--accent); } .eye .unused { stroke: #8a929c; stroke-opacity: .6; }
.eye :is(.shadow, .isocentre) { stroke-width: 1.7; vector-effect: non-scaling-stroke; } .eye .isocentre { stroke: var(--ink); stroke-width: 1; }
.halves { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), 1fr)); gap: 12px 24px; margin: 16px 0; }
.halves .table { margin: 0; }
.settings dl { margin-top: 4px; columns: 300px 3; column-gap: 24px; font-size: 12px; }
.settings dl div { display: grid; grid-template-columns: 128px 1fr; padding: 2px 0; border-top: 1px solid var(--faint); break-inside: avoid; }
.settings dt { color: var(--soft); } .settings dd, .notices, .warning { overflow-wrap: anywhere; }
.notices { margin-top: 16px; } .notices ul { padding-left: 18px; font-size: 12px; }
`;

export const REPORT_STYLES = markup`
@media screen { :root { color-scheme: light dark; } }
body { max-width: 1200px; margin: 0 auto; padding: 24px; }
header { display: flex; flex-wrap: wrap; align-items: flex-end; justify-content: space-between; gap: 8px;
  padding-bottom: 10px; border-bottom: 2px solid var(--ink); overflow-wrap: anywhere; }
.brand { color: var(--accent); font-weight: 700; }
.research { padding: 3px 10px; border: 1px solid var(--fault); border-radius: 3px; color: var(--fault); font-weight: 600; }
h1 { margin: 0; font-size: 24px; line-height: 1.2; }
h2 { margin: 26px 0 8px; padding-bottom: 3px; border-bottom: 1px solid var(--rule); font-size: 16px; overflow-wrap: anywhere; }
.picture-row { margin-bottom: 10px; }
.pictures { display: grid; grid-template-columns: repeat(var(--columns), minmax(0, 1fr)); align-items: end; gap: 4px; }
.color-bars { display: grid; grid-template-columns: minmax(0, 2fr) minmax(0, 1fr); align-items: end; gap: 4px 24px; margin-top: 4px; }
.small .slice { font-size: 9px; } .small figure:not(:first-child) :is(.where, .ruler) { display: none; }
.small .outline path { stroke-width: 1.2; } .small .outline .edge { stroke-opacity: .45; stroke-width: 2.2; }
.charts.four { grid-template-columns: repeat(4, minmax(0, 1fr)); gap: 4px; margin-bottom: 8px; }
.two-axes { --plot-height: 320px; }
@media screen and (max-width: 700px) {
  body { padding: 12px; }
  .pictures, .charts.four { grid-template-columns: repeat(2, minmax(0, 1fr)); }
  .color-bars { grid-template-columns: 1fr; }
}
@page { margin: 12mm 12mm 14mm;
  @bottom-left { content: "letopt. For research only. Not for treating patients."; font: 8pt sans-serif; color: #566170; }
  @bottom-right { content: counter(page) " / " counter(pages); font: 8pt sans-serif; color: #566170; } }
@media print {
  body { max-width: none; padding: 0; zoom: .72; }
  h2, h3, .legend:has(+ *) { break-after: avoid; }
  h2 { margin-top: 18px; }
  .picture-row, .charts, .halves, .table, .settings, .chart, tr { break-inside: avoid; }
  .table { overflow: visible; }
  thead th { white-space: normal; }
  .slice .outline path:not(.edge) { filter: none; }
}
`;
