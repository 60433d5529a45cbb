// Noticing that the server is gone, and coming back. The page is loaded again from its own address, which holds its
// settings. What a link does not hold waits in the browser meanwhile: the reader's place, and the chosen files.
const connection = (() => {
  const root = document.documentElement;
  const BEAT = 2500, SILENCE = 1000, GRACE = 5000, LONGEST_WAIT = 6000, OVERDUE = 20000; // ms
  const pause = (ms) => new Promise((done) => setTimeout(done, ms));
  let leaving = false, retrying = false, answered = true, files = [];
  addEventListener("beforeunload", () => (leaving = true));
  addEventListener("pageshow", () => (leaving = false));

  async function reachable() {
    try {
      const reply = await fetch("static/js/bokeh.min.js", { method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(GRACE) });
      return reply.ok && /javascript/.test(reply.headers.get("Content-Type")); // A Wi-Fi's login page answers anything.
    } catch {
      return false;
    }
  }

  const KEPT = { "details": "open", "input[name=guess]": "checked", "input[aria-label=Step]": "value" };

  function notePlace() {
    const states = Object.entries(KEPT).map(([selector, name]) => everywhere(selector).map((element) => element[name]));
    if (!root.hasAttribute("data-starting")) sessionStorage.setItem("matrls-place", JSON.stringify({ states, top: scrollY }));
  }

  // A lesson's text comes a little after its figure, so this waits until all that was there is there again.
  async function returnToPlace() {
    const place = JSON.parse(sessionStorage.getItem("matrls-place"));
    sessionStorage.removeItem("matrls-place");
    if (!place) return;
    const found = () => Object.keys(KEPT).map((selector) => everywhere(selector));
    for (let tries = 0; tries < 300 && found().some((elements, i) => elements.length < place.states[i].length); tries++) await pause(200);
    await pause(200);
    found().forEach((elements, i) => elements.slice(0, place.states[i].length).forEach((element, j) => {
      const name = Object.values(KEPT)[i], before = element[name];
      element[name] = place.states[i][j];
      if (name === "value" && element.value !== before) element.dispatchEvent(new Event("input"));
    }));
    scrollTo(0, place.top);
  }

  function inStore(action) {
    return new Promise((done) => {
      const opening = indexedDB.open("matrls");
      opening.onupgradeneeded = () => opening.result.createObjectStore("uploads");
      opening.onerror = () => done();
      opening.onsuccess = () => {
        const transaction = opening.result.transaction("uploads", "readwrite"), request = action(transaction.objectStore("uploads"));
        transaction.oncomplete = () => done(request.result);
        transaction.onabort = () => done();
      };
    }).catch(() => {});
  }

  async function putFilesAside() {
    if (!files.length) return;
    const key = String(Math.random());
    sessionStorage.setItem("matrls-files", key);
    await Promise.race([inStore((store) => store.put(files, key)), pause(3000)]);
  }

  async function takeFilesBack() {
    const key = sessionStorage.getItem("matrls-files");
    if (!key) return [];
    sessionStorage.removeItem("matrls-files");
    return (await inStore((store) => [store.get(key), store.delete(key)][0])) ?? [];
  }

  // The count of tries outlives the page, so a server that answers and then fails again is not pestered either.
  function backOff() {
    const tries = Number(sessionStorage.getItem("matrls-tries"));
    sessionStorage.setItem("matrls-tries", tries + 1);
    return pause(Math.min(500 * 1.6 ** tries, LONGEST_WAIT) * (0.7 + 0.3 * Math.random()));
  }

  // The notice stays up while the page is loaded again, until a socket opens.
  function showRefused(refused) {
    document.getElementById("host").textContent = location.origin;
    root.toggleAttribute("data-refused", refused);
    if (refused) sessionStorage.setItem("matrls-refused", "yes");
    else sessionStorage.removeItem("matrls-refused");
  }

  // Bokeh only logs that a socket has failed, and then has no document.
  async function open(item) {
    showRefused("matrls-refused" in sessionStorage);
    setTimeout(() => root.toggleAttribute("data-overdue", !Bokeh.documents.length), OVERDUE);
    try {
      await Bokeh.embed.embed_items({}, [item]);
    } catch {
      return lost();
    }
    if (Bokeh.documents.length) return showRefused(false);
    if (leaving || !(await reachable())) return lost();
    showRefused(true);
    do await backOff();
    while (!(await reachable()));
    location.reload();
  }

  async function lost() {
    if (retrying) return;
    retrying = true;
    await pause(100);
    if (leaving) await pause(GRACE); // Firefox closes the socket when a link is followed.
    root.toggleAttribute("data-lost", true);
    notePlace();
    document.getElementById("frame").inert = true;
    do await backOff();
    while (!(await reachable()));
    await putFilesAside();
    history.scrollRestoration = "manual";
    location.reload();
  }

  // A busy server is silent too, but then so is its HTTP.
  async function socketAnswers(ping) {
    answered = false;
    ping();
    await pause(SILENCE);
    while (!answered && !(await reachable())) {
      root.toggleAttribute("data-lost", !answered);
      await pause(SILENCE);
    }
    for (let waited = 0; !answered && waited < GRACE; waited += 250) await pause(250);
    return answered;
  }

  // A socket can be dead with no sign of it. It is tried after a sleep or an outage, and when an edit has no answer.
  async function listen(ping) {
    for (let away = false; ; ) {
      const before = Date.now(), busy = root.hasAttribute("data-busy");
      await pause(BEAT);
      away ||= document.hidden || Date.now() - before > 3 * BEAT;
      if (document.hidden) continue;
      const doubtful = away || (busy && root.hasAttribute("data-busy")) || !(await reachable());
      if (doubtful && !(await socketAnswers(ping))) return lost();
      away = false;
    }
  }

  return {
    open,
    lost,
    takeFilesBack,
    keepFiles: (chosen) => (files = chosen),
    answer() {
      answered = true;
      if (!retrying) root.toggleAttribute("data-lost", false);
    },
    ready(ping) {
      sessionStorage.removeItem("matrls-tries");
      history.scrollRestoration = "auto";
      returnToPlace();
      listen(ping);
    },
  };
})();
