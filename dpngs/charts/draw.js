// Draws a figure in the colours of the page around it. Shared by the dashboard and the report.

const INK = "#222222"; // theme.INK
const TICK_ROOM = 11; // px for each name along a matrix
const PRINT_FONT = 12; // px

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
  element.held &&= element.layout.uirevision === layout.uirevision && element.layout.width === layout.width;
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
  // Every name if they all fit, and else every second, third and so on.
  for (const axis of axisNames(layout).map((name) => layout[name]).filter(({ tickvals }) => Array.isArray(tickvals))) {
    const longest = 6.2 * Math.max(0, ...(axis.ticktext ?? []).map((text) => Math.min(text.length, 14)));
    const side = Math.min(layout.width - 85, layout.height - layout.margin.t - 20) - longest;
    const every = Math.ceil((axis.tickvals.length * TICK_ROOM) / Math.max(side, TICK_ROOM));
    for (const key of ["tickvals", "ticktext"]) axis[key] &&= axis[key].filter((_, i) => i % every === 0);
  }
}

// Gives the figure the colours and type of the view.
function dress(data, layout, { paper, ink, family }) {
  layout.paper_bgcolor = layout.plot_bgcolor = paper;
  layout.font = { ...layout.font, color: ink, family };
  layout.hoverlabel = { bgcolor: paper, font: { color: ink, family }, bordercolor: "#8b94a3", align: "left", ...layout.hoverlabel };
  layout.modebar = { bgcolor: paper, color: "#8b94a3", activecolor: ink };
  for (const name of axisNames(layout)) layout[name].gridcolor = "rgba(139, 148, 163, 0.2)";
  for (const trace of data) {
    if (trace.marker?.line?.width && !String(trace.marker.symbol).includes("open")) trace.marker.line.color ??= paper;
    for (const part of [trace.line, trace.marker, trace.marker?.line]) if (part?.color === INK) part.color = ink;
    if (["names", "values"].includes(trace.meta?.role)) {
      trace.textfont.shadow = `0 0 2px ${paper}, 0 0 2px ${paper}, 0 0 3px ${paper}`;
    }
  }
}

// A figure in a paper has its title in the caption, and one size of type.
function forPrint(data, layout) {
  layout.title = { text: "" };
  layout.margin = { ...layout.margin, t: 8 };
  layout.font.size = PRINT_FONT;
  for (const name of axisNames(layout)) if (layout[name].title) layout[name].title.font = { size: PRINT_FONT };
  for (const { colorbar } of data) if (colorbar?.title) colorbar.title.font = { size: PRINT_FONT };
  for (const trace of withRole(data, "names")) trace.textfont.size = PRINT_FONT;
}

// A title that would run under the full-screen button takes a second line.
function wrapTitle({ title, margin, font, width }) {
  const words = title.text.split(" ");
  ruler.font = `600 ${title.font.size}px ${font.family}`;
  const fits = (count) => ruler.measureText(words.slice(0, count).join(" ")).width <= width - 32;
  if (title.text.includes("<") || fits(words.length)) return;
  const count = words.findLastIndex((_, i) => fits(i));
  if (count < 1) return;
  title.text = `${words.slice(0, count).join(" ")}<br>${words.slice(count).join(" ")}`;
  title.pad.t += title.font.size * 0.8; // Plotly anchors several lines by the first one's baseline
  margin.t += title.font.size + 4;
}

const refit = (element) => fitToAxes(element, element.data) && window.Plotly.redraw(element);

// `view` has the size to lay the figure out in, and the colours and type of the page.
// `amend` may change the traces and layout before they are drawn.
async function drawFigure(element, json, view, amend = () => {}) {
  const { Plotly } = window;
  const { data, layout } = JSON.parse(json);
  const designedHeight = layout.height;
  Object.assign(layout, { width: view.width, height: view.height });
  dress(data, layout, view);
  if (view.isPrint) forPrint(data, layout);
  else wrapTitle(layout);
  if (layout.meta?.shape === "square") fitSquare(layout);
  if (layout.meta?.shape === "network") {
    fitNetwork(data, layout, designedHeight, view);
    keepView(element, layout);
  }
  amend(data, layout);
  Object.assign(element, { figure: json, view });
  if (element.data) {
    fitToAxes(element, data); // most redraws keep the axes, and then need no second pass
    await Plotly.react(element, data, layout); // given a new config, it would rebuild the chart
  } else {
    await Plotly.newPlot(element, data, layout, plotConfig(element));
    element.on("plotly_relayout", (changes) => {
      element.held ||= Object.keys(changes).some((name) => name.includes(".range"));
      refit(element);
    });
    element.on("plotly_doubleclick", () => resetZoom(element));
  }
  await refit(element);
}
