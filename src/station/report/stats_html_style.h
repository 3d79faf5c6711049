#pragma once

#include <string_view>

namespace rebus::report {

// Greys are for the link, and colours for the vehicle. Nothing depends on a background, which printers leave out.
inline constexpr std::string_view page_style = R"css(
:root { color-scheme: only light; }
body { font: 14px/1.45 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; color: #1c2530; background: #fff;
       max-width: 980px; margin: 32px auto; padding: 0 20px; overflow-wrap: anywhere; }
h1 { font-size: 1.8em; margin: 0; }
h2 { font-size: 1.25em; margin: 1.7em 0 .5em; padding-bottom: .2em; border-bottom: 2px solid #1c2530; }
h2, caption { break-after: avoid; }
p, ul { margin: .5em 0; }
.lead { font-size: 1.15em; margin: .1em 0; }
.note, figcaption, footer { color: #566270; font-size: .9em; }
footer { margin-top: 2em; break-inside: avoid; }
.figures { display: flex; gap: .7em; margin: 1.2em 0; }
.figures div { flex: 1; border: 1px solid #c9d0d8; border-radius: 4px; padding: .5em .7em; }
.figures b { display: block; font-size: 1.4em; white-space: nowrap; }
.figures span { color: #566270; font-size: .9em; }
table { border-collapse: collapse; width: 100%; margin: .9em 0; font-size: .9em; font-variant-numeric: tabular-nums; }
caption { text-align: left; font-weight: 600; font-size: 1.1em; padding: .2em 0; }
th, td { text-align: left; vertical-align: top; padding: .22em .55em; border-bottom: 1px solid #e1e5ea; }
th { vertical-align: bottom; color: #566270; font-weight: 600; border-bottom-color: #8793a1; overflow-wrap: normal; }
tr, figure, li, .together { break-inside: avoid; }
.n { text-align: right; }
td.n, .whole { white-space: nowrap; }
.rest { width: 45%; padding-left: 1.5em; }
.bad { color: #b3261e; font-weight: 600; }
.high { color: #9a5b00; font-weight: 600; }
figure { margin: .8em 0; }
figure > svg { display: block; width: 100%; }
figcaption span { display: inline-block; margin-right: 1em; }
figcaption svg { width: 18px; height: 10px; margin-right: .4em; }
text { font-size: 11.5px; fill: #1c2530; }
text.end { text-anchor: end; }
text.middle { text-anchor: middle; }
text.faint { fill: #66727f; }
.grid { fill: none; stroke: #d9dee4; stroke-width: .7; }
.lost { fill: #39434f; }
.part-lost { fill: #a3adb8; }
.load .lost { fill: #c3cad2; }
.load .part-lost { fill: #edf0f3; }
.damage { fill: #6b7785; }
.segment { fill: #1c2530; }
.silent { fill: #b3261e; }
.error { fill: #d9631e; }
.status { fill: #b88a00; }
.side { fill: #1769aa; }
.stopped { fill: #7b3fa0; }
.limit { fill: #00838f; }
.line { fill: none; stroke-width: 1.3; stroke-linejoin: round; }
.wire { stroke: #0b3f75; stroke-width: 1.6; }
.formula { stroke: #3fa0dc; }
.peak { stroke: #a58ac4; stroke-width: .8; }
.design { stroke: #c47a00; stroke-dasharray: 6 4; stroke-width: 1; }
.service { stroke: #b3261e; stroke-dasharray: 6 4; stroke-width: 1; }
@page { margin: 15mm; }
@media screen and (max-width: 760px) { .figures { flex-wrap: wrap; } body { overflow-wrap: break-word; } }
@media print { body { font-size: 9pt; max-width: none; margin: 0; padding: 0; } }
)css";

}  // namespace rebus::report
