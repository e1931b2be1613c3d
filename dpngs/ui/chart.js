// Mounts a figure once and then updates it in place. Follows draw.js.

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

function mount(parent) {
  const element = parent.appendChild(Object.assign(document.createElement("div"), { className: "chart" }));
  const buttons = parent.appendChild(Object.assign(document.createElement("div"), { className: "chart-buttons" }));
  let drawn = "";
  let queue = window.Plotly ? Promise.resolve() : ownTurn(50);
  const redraw = async () => {
    const wanted = [element.clientWidth, pageColors(element).paper, element.request.figure].join();
    if (!element.clientWidth || wanted === drawn) return;
    drawn = wanted;
    const isNew = !element.data;
    if (isNew) element.replaceChildren();
    await drawFigure(element, element.request.figure);
    if (isNew) element.on("plotly_click", ({ points }) => element.report(points[0].customdata));
  };
  element.refresh = () => {
    const ready = () => element.data || loadPlotly(element.request.library).then(() => ownTurn(0));
    queue = queue.then(ready).then(redraw).catch(console.error);
  };
  const resizes = new ResizeObserver(element.refresh);
  resizes.observe(element);
  // A change of theme sends no event, and a removed chart must let go of its memory.
  const watch = setInterval(() => {
    if (element.isConnected) return element.refresh();
    clearInterval(watch);
    resizes.disconnect();
    window.Plotly?.purge(element);
  }, 700);
  for (const format of ["png", "svg"]) {
    const button = buttons.appendChild(document.createElement("button"));
    button.textContent = `Download ${format.toUpperCase()}`;
    button.onclick = () => saveFigure(element, format);
  }
  return element;
}

export default function ({ data, parentElement, setTriggerValue }) {
  const element = parentElement.querySelector(".chart") ?? mount(parentElement);
  element.request = data;
  if (!window.Plotly) element.innerHTML = data.poster;
  element.report = (value) => {
    if (data.clickable && value !== undefined) setTriggerValue("picked", { value });
  };
  element.style.height = `${data.height}px`;
  element.setAttribute("role", "figure");
  element.setAttribute("aria-label", data.label);
  element.nextSibling.style.display = data.downloads ? "flex" : "none";
  element.refresh();
}
