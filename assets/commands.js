// Buttons that change what is stored. The server answers each with a message, and perhaps a place to go.
(() => {
  const clientside = (window.dash_clientside = window.dash_clientside || {});
  let timer;

  function toast(message, failed) {
    clientside.set_props("toast", { children: message, className: failed ? "bad" : "good" });
    clearTimeout(timer);
    if (!failed) timer = setTimeout(() => toast("", true), 4000);
  }

  function send(name, given) {
    toast("", true);
    clientside.set_props("command", { data: { name, arguments: given, at: Date.now() } });
  }

  clientside.commands = {
    send,
    toast,
    answer(reply) {
      toast(reply.message, reply.failed);
      if (reply.failed) return;
      if (reply.changes) clientside.controls.change(reply.changes);
      if (reply.go) {
        const { pathname, search } = new URL(reply.go, location.href);
        clientside.set_props("url", { pathname, search });
      }
      clientside.set_props("edited", { data: Date.now() });
    },
  };

  document.addEventListener("click", (event) => {
    if (event.target.id === "toast") toast("", true);
    const button = event.target.closest("[data-command]");
    if (!button) return;
    const command = JSON.parse(button.dataset.command);
    if (command.confirm && !confirm(command.confirm)) return;
    const inputs = button.closest(".form")?.querySelectorAll("input[name], textarea[name], select[name]") ?? [];
    const typed = Object.fromEntries([...inputs].map((input) => [input.name, input.value]));
    send(command.name, { ...command.arguments, ...typed });
  });

  document.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !event.target.matches("input[name]")) return;
    event.target.closest(".form")?.querySelector("[data-command]")?.click();
  });
})();
