// Draws a figure in the colours of the page around it. Shared by the dashboard and the report.

function pageColors(element) {
  let paper = "rgb(255, 255, 255)";
  for (let node = element; node; node = node.parentElement) {
    const color = getComputedStyle(node).backgroundColor;
    if (color !== "rgba(0, 0, 0, 0)") {
      paper = color;
      break;
    }
  }
  const style = getComputedStyle(element);
  return { paper, ink: style.color, family: style.fontFamily };
}

const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
const ruler = document.createElement("canvas").getContext("2d");

// Gives each node's name its clearest free side, most important first. The others wait for a zoom.
function placeLabels(element, trace) {
  const { xaxis, yaxis, font } = element._fullLayout;
  const size = trace.textfont.size;
  ruler.font = `${size}px ${font.family}`;
  const spots = trace.meta.nodes.map(([x, y, diameter]) => [xaxis.l2p(x), yaxis.l2p(y), diameter / 2]);
  const nodes = trace.meta.avoidNodes ? spots.map(([x, y, r]) => [x - r, y - r, x + r, y + r]) : [];
  const taken = [];
  const sides = spots.map(([x, y, r], i) => {
    if (!trace.meta.names[i] || taken.length >= trace.meta.most) return null;
    const w = ruler.measureText(trace.meta.names[i]).width + 2;
    const h = size + 1;
    const boxes = Object.entries({
      "top center": [x - w / 2, y - r - h - 2, x + w / 2, y - r - 2],
      "bottom center": [x - w / 2, y + r + 2, x + w / 2, y + r + h + 2],
      "middle right": [x + r + 2, y - h / 2, x + r + w + 3, y + h / 2],
      "middle left": [x - r - w - 3, y - h / 2, x - r - 2, y + h / 2],
    })
      .map(([side, box], place) => [side, box, trace.meta.clutter[i][place] + 0.1 * place])
      .sort((a, b) => a[2] - b[2])
      .filter(([, box]) => box[0] >= 0 && box[1] >= 0 && box[2] <= xaxis._length &&
        box[3] <= yaxis._length && !taken.some((other) => overlap(box, other)));
    const free = boxes.find(([, box]) => !nodes.some((node) => overlap(box, node)));
    if (free) taken.push(free[1].map((edge, side) => edge + (side < 2 ? -1 : 1) * trace.meta.padding));
    return free ? free[0] : null;
  });
  const named = (values) => values.filter((_, i) => sides[i]);
  const [x, y, diameters] = [0, 1, 2].map((column) => named(trace.meta.nodes).map((node) => node[column]));
  return { x, y, marker: { ...trace.marker, size: diameters }, text: named(trace.meta.names), textposition: named(sides) };
}

function relabel(element) {
  const trace = element.data.find((candidate) => candidate.meta?.names);
  if (!trace) return;
  const labels = placeLabels(element, trace);
  if (String([labels.text, labels.textposition]) !== String([trace.text, trace.textposition])) {
    Object.assign(trace, labels);
    window.Plotly.redraw(element);
  }
}

function saveFigure(element, format) {
  const title = element.layout.title?.text || "network";
  const filename = title.toLowerCase().replace(/[^a-z0-9]+/g, "-").replace(/^-|-$/g, "") || "figure";
  const { width, height } = element._fullLayout;
  window.Plotly.downloadImage(element, { format, filename, width, height, scale: format === "png" ? 3 : 1 });
}

const axisNames = (layout) => Object.keys(layout).filter((name) => /^[xy]axis/.test(name));

// Plotly's own reset would return to the ranges of the first figure that this chart held.
function resetZoom(element) {
  const { layout } = JSON.parse(element.figure);
  const ranges = axisNames(element.layout).map((name) => {
    const { range, autorange = true } = layout[name] ?? {};
    return range ? [`${name}.range`, range] : [`${name}.autorange`, autorange];
  });
  window.Plotly.relayout(element, Object.fromEntries(ranges)).then(() => { element.held = false; });
}

// Plotly forgets the zoom of axes that are tied to one scale.
function keepView(element, layout) {
  element.held &&= element.layout.uirevision === layout.uirevision;
  if (!element.held) return;
  for (const name of ["xaxis", "yaxis"]) layout[name].range = [...element._fullLayout[name].range];
}

function plotConfig(element) {
  const { camera, disk, home } = window.Plotly.Icons;
  const save = (format, icon) => ({
    name: format, title: `Save as ${format.toUpperCase()}`, icon, click: () => saveFigure(element, format),
  });
  const reset = { name: "reset", title: "Reset axes", icon: home, click: resetZoom };
  const buttons = ["zoomIn2d", reset, save("png", camera), save("svg", disk)];
  return { displaylogo: false, showTips: false, doubleClick: false, modeBarButtons: [buttons] };
}

// Centres a square plot, and so keeps its colour bar beside it.
function fitSquare(layout) {
  const spare = Math.max(0, layout.width - layout.height - 60) / 2;
  if (spare) layout.margin = { ...layout.margin, l: spare + 50, r: spare + 60 };
}

// A network leaves the sides of a wide chart empty, so its legend goes there.
function fitNetwork(layout) {
  if (layout.width < 1.55 * layout.height || layout.width < 620) return;
  Object.assign(layout.legend, { orientation: "v", x: 1, xanchor: "right", y: 0.5, yanchor: "middle", tracegroupgap: 0 });
}

// `view` has the size to lay the figure out in, and the colours and type of the page.
async function drawFigure(element, json, view) {
  const { Plotly } = window;
  const { data, layout } = JSON.parse(json);
  const { width, height, paper, ink, family } = view;
  const grid = "rgba(139, 148, 163, 0.2)";
  layout.paper_bgcolor = layout.plot_bgcolor = paper;
  layout.font = { ...layout.font, color: ink, family };
  layout.hoverlabel = { bgcolor: paper, font: { color: ink, family }, bordercolor: "#8b94a3", ...layout.hoverlabel };
  layout.modebar = { bgcolor: paper, color: "#8b94a3", activecolor: ink };
  Object.assign(layout, { width, height });
  if (layout.meta?.shape === "square") fitSquare(layout);
  if (layout.meta?.shape === "network") {
    fitNetwork(layout);
    keepView(element, layout);
  }
  for (const name of axisNames(layout)) layout[name].gridcolor = grid;
  for (const trace of data) {
    if (trace.marker?.line?.width) trace.marker.line.color ??= paper;
    if (trace.meta?.names) {
      trace.textfont.shadow = `0 0 2px ${paper}, 0 0 2px ${paper}, 0 0 3px ${paper}`;
      if (element.data) Object.assign(trace, placeLabels(element, trace));
    }
  }
  element.figure = json;
  if (element.data) {
    await Plotly.react(element, data, layout); // given a new config, it would rebuild the chart
  } else {
    await Plotly.newPlot(element, data, layout, plotConfig(element));
    element.on("plotly_relayout", (changes) => {
      element.held ||= Object.keys(changes).some((name) => name.includes(".range"));
      relabel(element);
    });
    element.on("plotly_doubleclick", () => resetZoom(element));
  }
  relabel(element);
}
