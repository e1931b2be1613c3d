// Mounts a figure once and then updates it in place. Follows the scripts of dpngs/charts.

const BASE_FONT = 15; // px, in a window of 1280 × 720
const FULL_SCREEN = { width: 1050, height: 600 }; // the least room that a full screen is laid out in
const CORNERS = "<svg viewBox='0 0 16 16'><path d='M1 6V1h5M10 1h5v5M15 10v5h-5M6 15H1v-5'/></svg>";

function loadPlotly(address) {
  window.dpngsPlotly ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: address });
    script.onload = resolve;
    script.onerror = () => {
      delete window.dpngsPlotly;
      reject();
    };
    document.head.append(script);
  });
  return window.dpngsPlotly;
}

// Lets the browser paint before each long task.
const ownTurn = (wait) => new Promise((resolve) => setTimeout(resolve, wait));
const add = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));

// A figure is laid out small and then magnified, so that type, lines and markers grow as one.
function viewOf(frame) {
  const { clientWidth: width, clientHeight: height } = frame;
  let zoom = parseFloat(getComputedStyle(document.documentElement).fontSize) / BASE_FONT;
  if (frame.classList.contains("full")) {
    zoom = Math.max(zoom, Math.min(width / FULL_SCREEN.width, height / FULL_SCREEN.height));
  }
  return { width: Math.floor(width / zoom), height: Math.floor(height / zoom), zoom, ...pageColors(frame.parentElement) };
}

// Where the browser refuses a true full screen, as on an iPhone, the figure still fills the window.
function offerFullScreen(frame, signal) {
  const button = add(frame, "button", { className: "chart-expand", innerHTML: CORNERS });
  const fill = (isFull) => {
    frame.classList.toggle("full", isFull);
    button.title = button.ariaLabel = isFull ? "Leave full screen" : "Full screen";
    if (isFull) frame.requestFullscreen?.().catch(() => {});
    else if (document.fullscreenElement === frame) document.exitFullscreen();
  };
  fill(false);
  button.onclick = () => fill(!frame.classList.contains("full"));
  frame.addEventListener("fullscreenchange", () => document.fullscreenElement || fill(false));
  document.addEventListener("keydown", ({ key }) => key === "Escape" && fill(false), { signal });
}

function mount(parent) {
  const frame = add(parent, "div", { className: "chart-frame" });
  const element = add(frame, "div", { className: "chart", role: "figure" });
  const buttons = add(parent, "div", { className: "chart-buttons" });
  const removal = new AbortController();
  offerFullScreen(frame, removal.signal);
  let drawn = "";
  let queue = window.Plotly ? Promise.resolve() : ownTurn(50);
  const redraw = async () => {
    const view = viewOf(frame);
    const wanted = JSON.stringify(view) + element.request.figure;
    if (!view.width || !view.height || wanted === drawn) return;
    drawn = wanted;
    const isNew = !element.data;
    frame.querySelector(".poster")?.remove();
    frame.style.background = view.paper;
    element.style.transform = `scale(${view.zoom})`;
    await drawFigure(element, element.request.figure, view);
    if (isNew) element.on("plotly_click", ({ points }) => element.report(points[0].customdata));
  };
  element.refresh = () => {
    const ready = () => element.data || loadPlotly(element.request.library).then(() => ownTurn(0));
    queue = queue.then(ready).then(redraw).catch(console.error);
  };
  const resizes = new ResizeObserver(element.refresh);
  resizes.observe(frame);
  // A change of theme sends no event, and a removed chart must let go of its memory.
  const watch = setInterval(() => {
    if (element.isConnected) return element.refresh();
    clearInterval(watch);
    resizes.disconnect();
    removal.abort();
    window.Plotly?.purge(element);
  }, 700);
  for (const format of ["png", "svg"]) {
    add(buttons, "button", { textContent: `Download ${format.toUpperCase()}`, onclick: () => saveFigure(element, format) });
  }
  return element;
}

export default function ({ data, parentElement, setTriggerValue }) {
  const element = parentElement.querySelector(".chart") ?? mount(parentElement);
  const frame = element.parentElement;
  element.request = data;
  if (!window.Plotly && !frame.querySelector(".poster")) frame.insertAdjacentHTML("afterbegin", data.poster);
  element.report = (value) => {
    if (data.clickable && value !== undefined) setTriggerValue("picked", { value });
  };
  frame.style.setProperty("--height", data.height);
  frame.dataset.shape = data.shape;
  element.setAttribute("aria-label", data.label);
  frame.nextSibling.style.display = data.downloads ? "flex" : "none";
  element.refresh();
}
