// Replays a lesson that course/recording.py recorded. It computes nothing: it only chooses a state, and draws it.
(async () => {
  const root = document.documentElement, contents = JSON.parse(document.getElementById("contents").textContent);
  const { values, buffersOf } = await openPool(contents);
  const course = values[contents.course], { states } = course;
  const doc = Bokeh.require("document").Document.from_json(course.document, [], await buffersOf(course.document));
  const parts = new Map(), fields = new Map();
  let shown = null, wanted = states[course.runs.start], drawing = false;

  // Each is a shadow root, as on the server, so that the same style sheets apply.
  function host(css, ...children) {
    const element = h("div", { style: "min-width: 0" });
    element.attachShadow({ mode: "open" }).append(h("style", {}, css), ...children);
    return element;
  }

  // One of the server's components, with a stand-in for its model.
  function component(kind, first, onMessage) {
    const listeners = {}, model = { ...first, on: (name, listener) => (listeners[name] = listener), send_msg: onMessage };
    const element = host(COMPONENTS[kind].css, COMPONENTS[kind].render({ model, view: { model: { document: doc } } }));
    function set(changes) {
      const changed = Object.keys(changes).filter((name) => JSON.stringify(changes[name]) !== JSON.stringify(model[name]));
      Object.assign(model, changes);
      changed.forEach((name) => listeners[name]?.());
    }
    return { element, set };
  }

  function withOwnLinks(html) {
    const holder = h("template");
    holder.innerHTML = html;
    for (const link of holder.content.querySelectorAll('a[href^="?"]')) {
      const file = contents.files[new URLSearchParams(link.getAttribute("href")).get("lesson")];
      if (file) link.setAttribute("href", file);
      else if (link.parentNode.childNodes.length === 1 || link.closest("nav")) link.remove();
      else link.replaceWith(...link.childNodes);
    }
    return holder.innerHTML;
  }

  // Each makes an element from a node of the layout, and returns it with a function that follows later nodes.
  const MAKERS = {
    text(node) {
      const { element, set } = component("text", { html: "", style: node.style }, (run) => show(states[course.runs[run]]));
      return [element, ({ html }) => set({ html: withOwnLinks(values[html]) })];
    },
    player(node) {
      const { element, set } = component("player", node);
      return [element, ({ span }) => set({ span })];
    },
    controls(node) {
      let batch = 0, answers = 0;
      function held({ schema, state }) {
        const sections = values[schema].map((section) => ({ ...section, fields: section.fields.map((field) => heldTo(states, field)) }));
        const own = sections.flatMap((section) => section.fields), texts = {};
        for (const field of own) {
          fields.set(field.name, field);
          texts[field.name] = field.kind === "flag" ? state.values[field.name] : shown.settings[field.name];
        }
        return { schema: sections, state: { ...state, values: texts, batch, answers: ++answers } };
      }
      const { element, set } = component("controls", held(node), (message) => {
        batch = message.batch;
        show(Object.entries(message.edits).reduce((state, edit) => nearestState(states, state, fields, ...edit), wanted));
      });
      return [element, (next) => set(held(next))];
    },
    figure({ id }) {
      const element = h("div"), model = doc.get_model_by_id(id);
      let view = null;
      async function embed() {
        view = await Bokeh.require("core/build_views").build_view(model);
        Bokeh.index.add(view);
        view.build(element);
      }
      return [element, (node, later) => !view && node.visible && later.push(embed)];
    },
    layout(node) {
      const element = host(values[node.sheet]), sheet = element.shadowRoot.firstChild;
      element.className = node.classes.join(" ");
      return [element, ({ children }, later) => {
        const elements = [sheet, ...children.map((child) => draw(child, later))], now = [...element.shadowRoot.children];
        if (elements.length !== now.length || elements.some((child, i) => child !== now[i])) element.shadowRoot.replaceChildren(...elements);
      }];
    },
  };

  function draw(node, later) {
    if (!parts.has(node.key)) parts.set(node.key, MAKERS[node.kind](node));
    const [element, follow] = parts.get(node.key);
    const usual = node.kind === "layout" ? { display: "flex", "flex-direction": "column" } : { display: "block" };
    const styles = { ...usual, ...node.styles, ...(node.kind === "figure" && { filter: "none" }), ...(!node.visible && { display: "none" }) };
    for (const [name, value] of Object.entries(styles)) element.style.setProperty(name, value);
    follow(node, later);
    return element;
  }

  async function turnTo(state) {
    const events = course.varying.flatMap(([id, attr], i) => {
      const value = state.properties[i];
      return value === null || value === shown?.properties[i] ? [] : [{ kind: "ModelChanged", model: { id }, attr, new: values[value] }];
    });
    doc.apply_json_patch({ events }, await buffersOf(events));
    shown = state;
    const later = [], page = draw(values[state.layout], later);
    if (!page.isConnected) document.querySelector("main").append(page);
    for (const step of later) await step();
  }

  async function show(state) {
    wanted = state;
    await null; // A control must have sent its edit before it is answered.
    if (drawing) return;
    drawing = true;
    root.toggleAttribute("data-noting", true);
    do await turnTo(wanted);
    while (wanted !== shown);
    drawing = false;
    root.toggleAttribute("data-noting", false);
  }

  await show(wanted);
  for (const model of doc.roots()) doc.notify_idle(model);
  root.toggleAttribute("data-starting", false);
})();
