// Calls to the service.
const PATIENCE_MS = 2000; // past this, the call is made again as a job, which reports progress
export const TYPING_PAUSE_MS = 500;
const access = document.getElementById("access");
const keyInput = document.getElementById("api-key");
const keyError = document.getElementById("key-error");

keyInput.value = sessionStorage.getItem("key") ?? "";
access.hidden = !keyInput.value;
keyInput.addEventListener("input", () => {
  sessionStorage.setItem("key", keyInput.value);
  keyError.textContent = "";
});

// Once the typing has paused.
export const whenKeyChanges = () => new Promise((resolve) => {
  let timer = 0;
  keyInput.oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(resolve, TYPING_PAUSE_MS);
  };
});

export const hasKey = () => keyInput.value.trim() !== "";

export class Problem extends Error {
  constructor({ code, field, detail, questions }) {
    super(detail);
    Object.assign(this, { code, field, questions });
  }
}

export async function send(path, options = {}) {
  const key = String.fromCharCode(...new TextEncoder().encode(keyInput.value.trim()));
  let response;
  try {
    response = await fetch(`v1/${path}`, { ...options, headers: key ? { Authorization: `Bearer ${key}` } : {} });
  } catch (error) {
    if (options.signal?.aborted) throw error;
    const detail = "The server cannot be reached, or the file has changed since you chose it. Try again.";
    throw new Problem({ code: "unreachable", detail });
  }
  if (response.ok) return response;
  if (response.status === 401) {
    access.hidden = false;
    keyError.textContent = key ? "This key is not known." : "";
    keyInput.focus();
    throw new Problem({ code: "unauthorized", detail: "Enter your API key at the top." });
  }
  throw new Problem(await response.json().catch(() => ({ detail: `The server answered ${response.status}.` })));
}

const post = (path, body, signal) => send(path, { method: "POST", body: JSON.stringify(body), signal });

// The server turns a form's values, and what it read of the data, into an operation's request.
export const draft = async (form, values, table) => (await post("workbench/request", { form, values, table })).json();

export const onScreen = async (messages, controls) => (await post("workbench/wording", { messages, controls })).json();

async function viewed(asked, response) {
  const { answer, ...view } = await response.json();
  return { ...asked, result: answer, view };
}

async function asJob(operation, request, signal, onProgress) {
  let job = await (await post("jobs", { operation, request })).json();
  try {
    while (job.status === "queued" || job.status === "running") {
      const activity = `${job.activity ?? "Working"}: ${Math.floor(100 * job.progress)}%`;
      onProgress(job.progress, job.delay ?? (job.status === "queued" ? "Waiting for other jobs" : activity));
      await new Promise((resolve) => setTimeout(resolve, 300));
      job = await (await send(`jobs/${job.id}`, { signal })).json();
    }
  } finally {
    if (signal.aborted) await send(`jobs/${job.id}`, { method: "DELETE" });
  }
  if (job.status !== "succeeded") throw new Problem(job.error ?? { detail: "The job was cancelled." });
  onProgress(1, "Drawing the answer…");
  return viewed({ operation, request, job: job.id }, await send(`jobs/${job.id}/as/view`, { signal }));
}

export async function call(operation, request, signal, onProgress) {
  // A report's page is written from its job's result, so that nothing is simulated twice.
  if (["reports", "degradation"].includes(operation)) return asJob(operation, request, signal, onProgress);
  const impatience = new AbortController();
  const timer = setTimeout(() => impatience.abort(), PATIENCE_MS);
  try {
    const response = await post(`${operation}?format=view`, request, AbortSignal.any([signal, impatience.signal]));
    clearTimeout(timer);
    return await viewed({ operation, request }, response);
  } catch (error) {
    if (signal.aborted || !(impatience.signal.aborted || error.code === "work_limit")) throw error;
  } finally {
    clearTimeout(timer);
  }
  return asJob(operation, request, signal, onProgress);
}

export async function image(name, { request, job }) {
  return (await (job ? send(`jobs/${job}/plots/${name}`) : post(`plots/${name}`, request))).blob();
}

export async function rendition(format, { operation, request, job }, signal) {
  return (await (job ? send(`jobs/${job}/as/${format}`, { signal }) : post(`${operation}?format=${format}`, request, signal))).blob();
}
