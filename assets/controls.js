// Every control changes the URL, and the server draws whatever the URL says.
(() => {
  const clientside = (window.dash_clientside = window.dash_clientside || {});

  // Merge changes into the query. A null removes its key.
  function change(changes) {
    const query = new URLSearchParams(location.search);
    for (const [key, value] of Object.entries(changes)) {
      if (value === null) query.delete(key);
      else query.set(key, value);
    }
    const text = query.toString().replace(/%2C/g, ",").replace(/%2F/g, "/").replace(/%3A/g, ":");
    const search = text && `?${text}`;
    if (search !== location.search) clientside.set_props("url", { search });
  }

  function go(address) {
    const { pathname, search } = new URL(address, location.href);
    clientside.set_props("url", { pathname, search });
    scrollTo(0, 0);
  }

  const asText = (value) => String(value ?? "").trim();

  clientside.controls = {
    change,
    go,

    // Dash also calls this when controls are drawn. Only a value that differs from the one drawn is the user's.
    apply(values, states) {
      const changes = {};
      clientside.callback_context.inputs_list[0].forEach(({ id }, position) => {
        const state = JSON.parse(states[position]);
        let value = asText(values[position]);
        if (value === asText(state.shown)) return;
        state.clears.forEach((key) => (changes[key] = null));
        if (id.control.endsWith(".")) {
          changes[id.control + value] = "1";
        } else if (value === "" || value === asText(state.default)) {
          changes[id.control] = value === "" && id.control.startsWith("drop.") && state.default ? "none" : null;
        } else {
          if (state.unit && /^[\d\s.,/]+$/.test(value)) value += ` ${state.unit}`;
          changes[id.control] = value;
        }
      });
      change(changes);
    },

    setTitle(title) {
      if (title) document.title = title;
      document.querySelectorAll(".tabs a").forEach((tab) => {
        if (!tab.classList.contains("current")) return tab.removeAttribute("aria-current");
        tab.setAttribute("aria-current", "page");
        tab.parentElement.scrollLeft = tab.offsetLeft - 80;
      });
    },
  };

  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-set]");
    if (button) change(JSON.parse(button.dataset.set));
    if (event.target.closest("[data-tool=panel]")) document.body.classList.toggle("panel-open");
  });

  // A plotted point may carry changes of its own, such as leaving that observation out, or an address.
  const listening = new WeakSet();
  document.addEventListener("pointerover", (event) => {
    const plot = event.target.closest?.(".js-plotly-plot");
    if (!plot?.on || listening.has(plot)) return;
    listening.add(plot);
    plot.on("plotly_click", ({ points }) => {
      const carried = points[0]?.customdata;
      if (carried) carried.go ? go(carried.go) : change(carried);
    });
  });
})();
