// Loads Plotly once for the whole tab.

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
