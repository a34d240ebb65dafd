// Asks the kernel for a file piece by piece, and saves it. Voila serves no files, so a link would not do.
function render({ model, el }) {
  el.classList.add("ecglab-download");
  const button = document.createElement("button");
  const status = document.createElement("span");
  status.setAttribute("role", "status");
  el.append(button, status);

  let answered = null;
  const onAnswer = (message, buffers) =>
    message.reveal ? el.scrollIntoView({ block: "center", behavior: "smooth" }) : answered?.([message, buffers?.[0]]);
  const update = () => {
    button.textContent = model.get("label");
    button.disabled = model.get("disabled");
  };

  button.onclick = async () => {
    if (answered) return;
    button.classList.add("ecglab-busy");
    status.textContent = "";
    const pieces = [];
    for (let at = 0, more = true; more; ) {
      const [message, piece] = await new Promise((resolve) => {
        answered = resolve;
        model.send({ at });
      });
      more = message.more;
      if (message.error) {
        status.textContent = message.error;
        break;
      }
      pieces.push(piece);
      at += piece.byteLength;
      if (!more) save(message.name, pieces);
    }
    answered = null;
    button.classList.remove("ecglab-busy");
  };

  const listeners = { "msg:custom": onAnswer, "change:label": update, "change:disabled": update };
  for (const [event, listener] of Object.entries(listeners)) model.on(event, listener);
  update();
  return () => Object.entries(listeners).forEach(([event, listener]) => model.off(event, listener));
}

function save(name, pieces) {
  const href = URL.createObjectURL(new Blob(pieces, { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export default { render };
