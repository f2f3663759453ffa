import { htmlOf } from "../../report/markup.js";
import { DRAWING_STYLES } from "../../report/styles.js";

export const VIEWER_STYLES: string = `${htmlOf(DRAWING_STYLES)}
:host { display: block; container-type: inline-size; }
:host([hidden]), :host([aria-busy="true"]) .stopped { display: none; }
:focus-visible, .segments label:has(:focus-visible) { outline: 2px solid var(--accent); outline-offset: 1px; }
.letopt { --plot-height: 205px; }
.part { display: contents; }
.toolbar { display: flex; flex-wrap: wrap; align-items: center; gap: 6px 8px; margin-bottom: 8px; }
.display { display: flex; flex-wrap: wrap; align-items: center; gap: inherit; margin-left: auto; }
.segments { display: flex; flex-wrap: wrap; gap: 2px; padding: 2px; border-radius: 6px; background: var(--faint); }
.segments label { position: relative; padding: 2px 10px; border-radius: 4px; color: var(--soft); cursor: pointer; }
.segments label:has(:checked) { background: var(--paper); color: var(--ink); box-shadow: 0 0 0 1px var(--rule), 0 1px 2px #0002; }
.segments input { position: absolute; inset: 0; width: 100%; height: 100%; margin: 0; opacity: 0; cursor: inherit; }
select, button, summary { height: 27px; border: 1px solid var(--rule); border-radius: 5px; background: var(--paper); color: var(--ink); font: inherit; }
button, summary { padding: 0 9px; line-height: 25px; cursor: pointer; } :is(button, summary):hover { border-color: var(--accent); }
summary::marker { color: var(--soft); font-size: 10px; }
details { position: relative; }
details > div { position: absolute; top: 31px; right: 0; z-index: 1; display: grid; gap: 6px; padding: 8px; border: 1px solid var(--rule);
  border-radius: 8px; background: var(--paper); box-shadow: 0 8px 24px #0004; }
details .segments label { flex: 1; text-align: center; }
.to-peak::before { display: inline-block; width: 9px; height: 9px; margin-right: 6px; border: 2px solid #ff3b6b; border-radius: 50%; content: ""; }
.beam input { width: 100%; margin: 0; accent-color: var(--accent); }
.beam label { display: flex; align-items: center; gap: 8px; color: var(--soft); font-size: 12px; }
.loading .panels { opacity: .5; }
.panels { display: grid; grid-template-columns: repeat(3, minmax(0, 1fr)); gap: 6px; }
.panel .slice { cursor: crosshair; user-select: none; }
.panel input { display: block; width: 100%; height: 16px; margin: 2px 0 0; appearance: none; cursor: pointer;
  background: linear-gradient(var(--rule), var(--rule)) center / 100% 3px no-repeat; }
.panel input::-webkit-slider-thumb { width: 18px; height: 10px; border-radius: 5px; background: var(--soft); appearance: none; }
.panel input::-moz-range-thumb { width: 18px; height: 10px; border: 0; border-radius: 5px; background: var(--soft); }
.cross { position: absolute; width: 17px; height: 17px; translate: -50% -50%; filter: drop-shadow(0 0 1px #000);
  background: linear-gradient(90deg, #fff 35%, #0000 0 65%, #fff 0) center / 100% 1px no-repeat,
    linear-gradient(#fff 35%, #0000 0 65%, #fff 0) center / 1px 100% no-repeat; }
.under { display: grid; grid-template-columns: minmax(0, 2fr) minmax(0, 3fr); gap: 4px 28px; margin: 2px 0 6px; }
.readout { display: grid; grid-template-columns: 2fr .8fr 1.25fr 1.15fr 1.3fr; gap: 0 8px; color: var(--soft); font-size: 11px; white-space: nowrap; }
.readout b { color: var(--ink); font-size: 12px; font-weight: 600; }
h2 { margin: 18px 0 -4px; font-weight: 600; padding-top: 8px; border-top: 1px solid var(--rule); font-size: 15px; }
.legends { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 0 24px; }
.legend label { display: flex; align-items: center; cursor: pointer; overflow-wrap: anywhere; }
.legend input { margin: 0 5px 0 0; accent-color: var(--soft); }
.legend label .swatch { width: 14px; stroke-width: 5; }
@container (width < 900px) { .under { grid-template-columns: minmax(0, 1fr); } }
@container (width < 560px) {
  .panels { grid-template-columns: repeat(2, minmax(0, 1fr)); }
  .panel:first-child { grid-column: span 2; }
  .panel input { height: 26px; }
  .panel:not(:first-child) .slice { font-size: 9px; }
  .readout { grid-template-columns: repeat(3, 1fr); } .readout div:first-child { grid-column: span 2; }
}
`;
