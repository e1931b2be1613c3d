// Keeps the key to a tab's workspace in sessionStorage, which no other tab, site or link can read.

const KEPT = "dpngs-visit";
const IN_USE = "dpngs-visit-in-use";

function attempt(action) {
  try {
    return action();
  } catch {
    return null; // storage is switched off, so this tab cannot be recognised
  }
}

function begin() {
  // A reload clears the mark on its way out. A duplicated tab is born with it.
  const tab = { isReload: !attempt(() => sessionStorage.getItem(IN_USE)) };
  const mark = () => attempt(() => sessionStorage.setItem(IN_USE, "1"));
  mark();
  addEventListener("pageshow", mark);
  addEventListener("pagehide", () => attempt(() => sessionStorage.removeItem(IN_USE)));

  // After a long break Streamlit connects to an empty session, and draws nothing until a click.
  const state = "data-test-connection-state";
  new MutationObserver(([{ target }]) => {
    if (target.getAttribute(state) === "CONNECTED") tab.send("reconnected", Date.now());
  }).observe(document.body, { subtree: true, attributeFilter: [state] });
  return tab;
}

export default function ({ data, setStateValue, setTriggerValue }) {
  const tab = (window.dpngsTab ??= begin());
  tab.send = setTriggerValue;
  if (data.forget) {
    tab.kept = null;
    attempt(() => sessionStorage.removeItem(KEPT));
    return;
  }
  const kept = tab.kept ?? attempt(() => JSON.parse(sessionStorage.getItem(KEPT)));
  if (!data.key || (!data.settled && kept && kept.key !== data.key)) {
    setStateValue("claim", { ...kept, isReload: tab.isReload });
    return;
  }
  tab.isReload = false;
  tab.kept = { key: data.key, hasOwnData: data.hasOwnData };
  attempt(() => sessionStorage.setItem(KEPT, JSON.stringify(tab.kept)));
  // This holds no secret. It only tells the server to ask before it draws.
  attempt(() => (document.cookie = `${data.cookie}=1; path=/; max-age=31536000; samesite=lax`));
}
