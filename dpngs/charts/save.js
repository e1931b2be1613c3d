// Saves a figure as SVG or PNG, on white.

const MM_PER_INCH = 25.4;
const SCREEN_SCALE = 3; // pixels of a PNG for each of a figure that has no size in print
// A saved file cannot use the page's font.
const ON_WHITE = { paper: "#ffffff", ink: "#111111", family: "Arial, Helvetica, sans-serif" };

// The layout in which type of PRINT_FONT pixels prints at the sheet's points.
function printView(sheet) {
  const perMillimetre = (PRINT_FONT / sheet.points) * (72 / MM_PER_INCH);
  const [width, height] = [sheet.width, sheet.height].map((length) => Math.round(length * perMillimetre));
  return { ...ON_WHITE, width, height, sheet, isPrint: true };
}

async function svgOf(element) {
  const { width, height } = element.view;
  const address = await window.Plotly.toImage(element, { format: "svg", width, height });
  return new DOMParser().parseFromString(decodeURIComponent(address.slice(address.indexOf(",") + 1)), "image/svg+xml").documentElement;
}

// Draws the figure once more out of sight, with the same zoom.
async function svgOnWhite(element) {
  const copy = document.body.appendChild(document.createElement("div"));
  copy.style.cssText = "position: fixed; left: -20000px; top: 0";
  try {
    await drawFigure(copy, element.figure, { ...element.view, ...ON_WHITE }, (_, layout) => {
      if (element.held) for (const name of axisNames(layout)) Object.assign(layout[name], { range: [...element._fullLayout[name].range], autorange: false });
    });
    return await svgOf(copy);
  } finally {
    window.Plotly.purge(copy);
    copy.remove();
  }
}

function svgFile(svg, width, height) {
  svg.setAttribute("width", width);
  svg.setAttribute("height", height);
  svg.setAttribute("preserveAspectRatio", "xMidYMid slice"); // rounding must leave no clear strip
  return new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" });
}

function crc32(bytes) {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (0xedb88320 & -(crc & 1));
  }
  return ~crc >>> 0;
}

// A PNG knows its size in print from a pHYs chunk, which a canvas does not write.
function withResolution(png, dpi) {
  const HEADER_BYTES = 33;
  const chunk = new Uint8Array(21);
  const fields = new DataView(chunk.buffer);
  fields.setUint32(0, 9);
  chunk.set(new TextEncoder().encode("pHYs"), 4);
  for (const at of [8, 12]) fields.setUint32(at, Math.round((1000 * dpi) / MM_PER_INCH));
  chunk[16] = 1; // the unit is the metre
  fields.setUint32(17, crc32(chunk.subarray(4, 17)));
  return new Blob([png.slice(0, HEADER_BYTES), chunk, png.slice(HEADER_BYTES)], { type: "image/png" });
}

async function pngFile(svg, width, height) {
  const image = Object.assign(new Image(), { src: URL.createObjectURL(svgFile(svg, width, height)) });
  await image.decode();
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  canvas.getContext("2d").drawImage(image, 0, 0, width, height);
  URL.revokeObjectURL(image.src);
  return new Promise((resolve) => canvas.toBlob(resolve, "image/png"));
}

async function fileOf(element, format) {
  const { sheet, width, height } = element.view;
  if (!sheet) {
    const svg = await svgOnWhite(element);
    return format === "svg" ? svgFile(svg, width, height) : pngFile(svg, SCREEN_SCALE * width, SCREEN_SCALE * height);
  }
  const svg = await svgOf(element);
  if (format === "svg") return svgFile(svg, `${sheet.width}mm`, `${sheet.height}mm`);
  const dots = (length) => Math.round((length / MM_PER_INCH) * sheet.dpi);
  return withResolution(await pngFile(svg, dots(sheet.width), dots(sheet.height)), sheet.dpi);
}

async function saveFigure(element, format) {
  const { title, meta } = JSON.parse(element.figure).layout;
  const name = meta?.shape === "network" ? "network" : title.text.toLowerCase().replace(/[^a-z0-9]+/g, "-").replace(/^-|-$/g, "");
  const href = URL.createObjectURL(await fileOf(element, format));
  Object.assign(document.createElement("a"), { href, download: `${name || "figure"}.${format}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
