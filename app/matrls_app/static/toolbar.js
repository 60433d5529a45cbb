const root = document.documentElement;

function dialog(title, ...content) {
  const close = h("button", { onclick: () => box.close() }, "Close");
  const box = h("dialog", { "aria-label": title }, h("div", { class: "stack" }, h("div", { class: "bar" }, h("h2", {}, title), close), content));
  return box;
}

// Browsers offer the clipboard only on localhost and https.
async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    return false;
  }
}

function shareDialog(model) {
  const link = h("input", { type: "text", readonly: true, "aria-label": "Link" });
  const code = h("img", { alt: "QR code of the link", hidden: true });
  const status = h("div", { class: "help", role: "status" });
  const choices = h("div", { onchange: update });
  async function copyLink() {
    link.select();
    setText(status, (await copy(link.value)) || document.execCommand("copy") ? "Copied." : "Press Ctrl+C to copy.");
  }
  function update() {
    const [stated, already] = model.query.split("&hide=");
    const hidden = [already, ...[...choices.querySelectorAll(":checked")].map((box) => box.value)].filter(Boolean);
    link.value = location.origin + location.pathname + stated + (hidden.length ? `&hide=${hidden}` : "");
    const local = ["localhost", "127.0.0.1", "[::1]"].includes(location.hostname);
    setText(status, local ? "This address works on this computer only. For a class, start the server with: matrls --classroom" : "");
    model.send_msg({ request: "share", link: link.value });
  }
  const box = dialog("Share", h("div", { class: "bar" }, link, h("button", { onclick: copyLink }, "Copy")), status, code,
    h("details", {}, h("summary", {}, "Hide controls, to make an exercise"), choices));
  model.on("msg:custom", ({ qr }) => {
    if (qr === undefined) return;
    code.hidden = !qr;
    if (qr) code.src = qr;
    else setText(status, "This link is too long for a QR code.");
  });
  function open() {
    choices.replaceChildren(...model.controls.map(([value, label]) => h("label", {}, h("input", { type: "checkbox", value }), " ", label)));
    update();
    box.showModal();
  }
  return [h("button", { onclick: open }, "Share"), box];
}

function exportDialog(model) {
  const status = h("div", { role: "status" });
  const say = (text, bad = false) => { status.className = bad ? "fault" : "help"; setText(status, text); };
  const entry = (label, action) => h("button", { onclick: () => { say("Preparing…"); action(); } }, label);
  const deliver = (name, blob) => { saveFile(name, blob); say(`Saved ${name}.`); };
  const picture = (type, make) => entry(`Figures as ${type}`, () =>
    make().then((blob) => deliver(`matrls-figures.${type.toLowerCase()}`, blob), (error) => say(error.message, true)));
  const files = [...model.downloads, ["experiment.json", "Experiment file"]];
  const chooser = h("input", { type: "file", accept: ".json", onchange: async () => {
    model.send_msg({ request: "open", text: await chooser.files[0].slice(0, 1e6).text() });
    chooser.value = "";
  } });
  const box = dialog("Export", picture("PNG", figuresAsPng), picture("SVG", figuresAsSvg),
    ...files.map(([name, label]) => entry(label, () => model.send_msg({ request: "download", name }))),
    h("label", {}, h("div", {}, "Open an experiment file"), chooser), status);
  model.on("msg:custom", async ({ file, content, problem, go, opened }) => {
    if (problem) say(problem, true);
    if (go) location.search = new URLSearchParams(go);
    if (opened) box.close();
    if (!file) return;
    const bytes = bytesOf(content);
    deliver(file, new Blob([bytes]));
    if (file.endsWith(".py") && (await copy(new TextDecoder().decode(bytes)))) say(`Copied, and saved as ${file}.`);
  });
  return [h("button", { onclick: () => { say(""); box.showModal(); } }, "Export"), box];
}

function render({ model, view }) {
  const doc = view.model.document;
  const presenting = () => root.hasAttribute("data-present");

  // Each page's link is kept for this tab, so that the navigation returns to it as it was left.
  function showAddress() {
    history.replaceState(null, "", model.query + (presenting() ? "&present=1" : ""));
    sessionStorage.setItem(`matrls-${new URLSearchParams(model.query).get("page")}`, model.query);
    for (const link of document.querySelectorAll("nav a")) {
      const kept = link.dataset.page === "lessons" ? null : sessionStorage.getItem(`matrls-${link.dataset.page}`);
      link.href = (kept ?? `?page=${link.dataset.page}`) + (presenting() ? "&present=1" : "");
    }
  }

  // Changing the address is slow, and Safari refuses to do it at the pace of a drag.
  let noting;
  function showAddressSoon() {
    clearTimeout(noting);
    root.toggleAttribute("data-noting", true);
    noting = setTimeout(() => { showAddress(); root.toggleAttribute("data-noting", false); }, 400);
  }

  function present(on) {
    root.toggleAttribute("data-present", on);
    presenter.ariaPressed = on;
    document.getElementById("side")?.toggleAttribute("open", !on);
    enlargePlots(doc, on);
    showAddress();
  }

  function switchTheme() {
    root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
    localStorage.setItem("matrls-theme", root.dataset.theme);
  }

  const presenter = h("button", { "aria-pressed": "false", title: "Large type (P). Space plays, and the arrow keys step.",
    onclick: () => { present(!presenting()); presenter.blur(); } }, "Present");
  document.addEventListener("keydown", (event) => event.key === "p" && !usesKeys(event) && present(!presenting()));
  setInterval(() => presenting() && enlargePlots(doc, true), 500); // for plots that are added later
  doc.on_event("connection_lost", connection.lost);
  model.on("msg:custom", connection.answer);
  function showReady() {
    root.toggleAttribute("data-starting", !model.ready);
    if (model.ready) connection.ready(() => model.send_msg({ request: "ping" }));
  }
  model.on("query", showAddressSoon);
  model.on("ready", showReady);
  showReady();
  if (new URLSearchParams(location.search).get("present") === "1") present(true);
  else showAddress();
  return h("div", { class: "bar" }, shareDialog(model), exportDialog(model), presenter,
    h("button", { "aria-label": "Switch between light and dark", onclick: switchTheme }, "◐"));
}
