// A form's edits on their way to the server. One batch travels at a time, and later edits are held until it is answered.
function editChannel(model) {
  let batch = model.state.batch, waiting = false, held = {};

  function flush() {
    if (!waiting && Object.keys(held).length) {
      model.send_msg({ batch: ++batch, edits: held });
      [waiting, held] = [true, {}];
    }
    document.documentElement.toggleAttribute("data-busy", waiting);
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
      flush();
    },
  };
}
