const NOTICE_AFTER = 700; // ms. Even while it is transparent, the notice's moving bar would delay a quick reply.

// A form's edits on their way to the server. One batch travels at a time, and later edits are held until it is answered.
function editChannel(model) {
  const root = document.documentElement;
  let batch = model.state.batch, waiting = false, held = {}, notice;

  function flush() {
    if (!waiting && Object.keys(held).length) {
      model.send_msg({ batch: ++batch, edits: held });
      [waiting, held] = [true, {}];
      notice = setTimeout(() => root.toggleAttribute("data-slow", true), NOTICE_AFTER);
    }
    root.toggleAttribute("data-busy", waiting);
  }

  return {
    send(name, value) {
      delete held[name]; // Edits are applied in the order of their last change.
      held[name] = value;
      flush();
    },
    holds: (name) => name in held,
    isStale: () => waiting && model.state.batch !== batch,
    answered() {
      if (!waiting) return;
      waiting = false;
      clearTimeout(notice);
      root.toggleAttribute("data-slow", false);
      flush();
    },
  };
}
