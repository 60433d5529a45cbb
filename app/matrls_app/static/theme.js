{
  const root = document.documentElement;
  const dark = matchMedia("(prefers-color-scheme: dark)").matches;
  root.lang = "en";
  root.dataset.theme = localStorage.getItem("matrls-theme") ?? (dark ? "dark" : "light");
  root.toggleAttribute("data-starting", true);
}
