// Decide when a background job starts, and what the job bar says.
(() => {
  const clientside = (window.dash_clientside = window.dash_clientside || {});
  const LOST = "The computation ended without a result, so what it would add is missing.";
  const CANCELLED = "Cancelled. What the computation would add is missing.";

  let job = null; // the latest job: {id, key, state, message}
  let order = null; // what the page on screen lacks

  function start() {
    job = { id: `${Date.now()}-${Math.random()}`, key: order.key, state: "running" };
    clientside.set_props("job-order", { data: { id: job.id, tasks: order.tasks } });
  }

  function stop(message) {
    Object.assign(job, { state: "stopped", message });
  }

  function show() {
    const stopped = job?.state === "stopped" && job.key === order?.key;
    const state = job?.state === "running" ? "running" : stopped ? "stopped" : "idle";
    clientside.set_props("job", { className: `job ${state}` });
    clientside.set_props("job-message", { children: stopped ? job.message : "" });
  }

  const events = {
    wanted({ order: lacking, after }) {
      order = lacking;
      if (order && order.key !== job?.key) start();
      else if (order && job.state === "done") {
        // Drawn before the job finished, the page only needs drawing again. Drawn after, the result is gone.
        if (after === job.id) stop(LOST);
        else clientside.set_props("redraw", { data: job.id });
      }
    },

    done({ id, error }) {
      if (id && id !== job?.id) return; // A refusal has no id.
      if (error) return stop(error);
      job.state = "done";
      if (order) clientside.set_props("redraw", { data: job.id });
    },

    // A worker that dies gives no answer. Dash only stops running, a moment before any answer would land.
    running(isRunning) {
      const watched = job;
      if (!watched) return;
      clearTimeout(watched.timer);
      if (isRunning) return;
      watched.timer = setTimeout(() => {
        if (job !== watched || job.state !== "running") return;
        stop(LOST);
        // The result may have been stored all the same, and then the page lacks nothing.
        clientside.set_props("redraw", { data: job.id });
        show();
      }, 1000);
    },

    cancel: () => job?.state === "running" && stop(CANCELLED),
    // Drawing again gives a fresh order, in case the data have changed.
    retry() {
      job = null;
      clientside.set_props("redraw", { data: `${Date.now()}` });
    },
  };

  clientside.jobs = Object.fromEntries(
    Object.entries(events).map(([name, handle]) => [name, (value) => (handle(value), show())]),
  );
})();
