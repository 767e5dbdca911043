// The best cost and the proven bound over the seconds of the run.

const COST_COLOUR = "#27598f";
const BOUND_COLOUR = "#2a9254";

const milestones = plan.history.map(([seconds, cost, bound, trucks, unserved]) => ({
  seconds,
  cost,
  bound,
  trucks,
  unserved,
}));
// The last values hold until the run ends.
if (plan.seconds > milestones.at(-1)?.seconds) milestones.push({ ...milestones.at(-1), seconds: plan.seconds });
const bounded = milestones.filter((moment) => moment.bound !== null);

function describeProgress() {
  if (!milestones.length) {
    byId("progress").append(element("p", { className: "note" }, "This plan holds no record of a run."));
    return;
  }
  const boundKey = bounded.length
    ? keyEntry(swatch(BOUND_COLOUR), "Proven bound")
    : keyEntry(null, "No bound was proven");
  byId("progress-key").append(keyEntry(swatch(COST_COLOUR), "Best cost"), boundKey);
}

function stepTrace(moments, field, color, describe) {
  return {
    x: moments.map((moment) => moment.seconds),
    y: moments.map((moment) => moment[field]),
    hovertext: moments.map((moment) => `${amount(moment.seconds)} s: ${describe(moment)}`),
    hoverinfo: "text",
    mode: moments.length > 40 ? "lines" : "lines+markers",
    line: { color, shape: "hv", width: 2 },
    marker: { size: 5 },
  };
}

function costText({ cost, trucks, unserved }) {
  return `cost ${amount(cost)}, ${counted(trucks, "truck")}${unserved ? `, ${amount(unserved)} unserved` : ""}`;
}

function drawProgress([width, height] = [byId("progress").clientWidth, byId("progress").clientHeight || 140]) {
  if (!milestones.length) return;
  const traces = [
    stepTrace(milestones, "cost", COST_COLOUR, costText),
    stepTrace(bounded, "bound", BOUND_COLOUR, (moment) => `bound ${amount(moment.bound)}`),
  ];
  const axis = { gridcolor: "#e6eaef", zeroline: false, automargin: true };
  const layout = {
    width,
    height,
    font: FONT,
    margin: { l: 60, r: 14, t: 4, b: 22 },
    xaxis: { ...axis, ticksuffix: " s", rangemode: "tozero" },
    yaxis: { ...axis, tickformat: ",~f" },
    showlegend: false,
    hovermode: "closest",
  };
  Plotly.react(byId("progress"), traces, layout, { displayModeBar: false, showTips: false });
}
