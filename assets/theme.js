// Light or dark: the user's last choice, or else the system's. This runs before anything is painted.
(() => {
  const root = document.documentElement;
  const KEY = "mantine-color-scheme-value";

  function apply(scheme) {
    root.dataset.theme = root.dataset.mantineColorScheme = root.dataset.agThemeMode = scheme;
  }

  function stored(scheme) {
    try {
      return scheme ? localStorage.setItem(KEY, scheme) : localStorage.getItem(KEY);
    } catch {
      return null; // Storage may be switched off.
    }
  }

  const system = matchMedia("(prefers-color-scheme: dark)");
  const follow = () => apply(["light", "dark"].includes(stored()) ? stored() : system.matches ? "dark" : "light");
  follow();
  system.addEventListener("change", follow);

  document.addEventListener("click", (event) => {
    if (!event.target.closest("[data-tool=theme]")) return;
    apply(root.dataset.theme === "dark" ? "light" : "dark");
    stored(root.dataset.theme);
  });
})();
