// The server's routes. They are relative, so that the page also works behind a proxy.

const RETRY = 1000; // ms
const FRAME_TIME = 200; // ms
const FRAME_PATIENCE = 5000; // ms
const ANSWER_TIME = 15000; // ms

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

// Shows a dialog, and resolves to the value of the button that closed it.
function answerTo(dialog) {
  dialog.returnValue = "";
  if (!dialog.open) dialog.showModal();
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => resolve(dialog.returnValue), { once: true }),
  );
}

// The token lasts as long as the tab. Another may have another role, so the page starts afresh.
async function signIn() {
  byId("token-label").textContent = sessionStorage.getItem("token")
    ? "That token was refused. Enter another."
    : "This fleet needs a token.";
  await answerTo(byId("sign-in"));
  const { value, validity } = byId("token");
  if (!validity.valid) return;
  sessionStorage.setItem("token", value);
  await restart();
}

function signOut() {
  sessionStorage.removeItem("token");
  restart();
}

// Never resolves, so that nothing more is asked meanwhile.
const restart = () => new Promise(() => location.reload());

class Refusal extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

// Resolves to the response. A request with a body is a POST.
async function exchange(route, body, patience = ANSWER_TIME) {
  const token = sessionStorage.getItem("token");
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  if (body) headers["Content-Type"] = "application/json";
  const response = await fetch(`api/v1/${route}`, {
    method: body ? "POST" : "GET",
    body: body && JSON.stringify(body),
    headers,
    signal: AbortSignal.timeout(patience),
  });
  if (response.ok) return response;
  const { detail } = await response.json().catch(() => ({}));
  throw new Refusal(response.status, detail ?? `the server answers ${response.status}`);
}

const request = async (...parts) => (await exchange(...parts)).json();
const causeOf = (error) =>
  error instanceof Refusal ? error.message : "the server does not answer";

// A route with those of the values that are given.
function withQuery(route, values) {
  return `${route}?${new URLSearchParams(Object.entries(values).filter(([, value]) => value))}`;
}

// Try until it works, and tell `onTrouble` of each failure.
async function persist(attempt, onTrouble) {
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      onTrouble(causeOf(error));
      await (error.status === 401 ? signIn() : sleep(RETRY));
    }
  }
}

// Asking for each frame holds no connection. A browser has only six for all its tabs, and streams
// would leave none for a command.
async function followFrames(onFrame) {
  for (;;) {
    const next = sleep(document.hidden ? RETRY : FRAME_TIME);
    onFrame(await request("live", undefined, FRAME_PATIENCE));
    await next;
  }
}
