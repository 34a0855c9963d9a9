// A request as code to paste. The key is never in it: the code reads QCS_API_KEY.

import { storedKey } from "./api.js";
import { button, card, fill, h, toast } from "./dom.js";

export const shellWord = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** JSON with a line for each field and each frame. */
function layOut(request) {
  const fields = Object.entries(request).map(([name, value]) => {
    const text = name === "frames"
      ? `[\n${value.map((frame) => `    ${JSON.stringify(frame)}`).join(",\n")}\n  ]`
      : JSON.stringify(value);
    return `  "${name}": ${text}`;
  });
  return `{\n${fields.join(",\n")}\n}`;
}

// The body comes on standard input, since one argument cannot hold a long recording.
const curl = (url, body, keyed) => `\
curl ${shellWord(url)} -H 'Prefer: wait=60' -H 'Content-Type: application/json' \\
  ${keyed ? '-H "Authorization: Bearer $QCS_API_KEY" ' : ""}--data-binary @- <<'JSON'
${body}
JSON
`;

const python = (url, body, keyed) => `\
${keyed ? "import os\n\n" : ""}import httpx

url = ${JSON.stringify(url)}
headers = {"Prefer": "wait=60", "Content-Type": "application/json"}
${keyed ? 'headers["Authorization"] = f"Bearer {os.environ[\'QCS_API_KEY\']}"\n' : ""}\
request = r"""${body}"""

with httpx.Client(headers=headers, timeout=90) as http:
    job = http.post(url, content=request).raise_for_status().json()
    while job["status"] in ("queued", "running"):
        job = http.get(f"{url}/{job['id']}").raise_for_status().json()
print(job["error"] or job["result"]["frames"][0]["metrics"])
`;

/** With two requests, `names` tells them apart. */
export function requestCard(requests, names) {
  const url = new URL("v1/jobs", location.href);
  url.username = url.password = "";
  const bodies = requests.map((request) =>
    layOut({ ...request, frames: request.frames.map(({ reference, ...frame }) => frame) }),
  );
  const code = h("pre", { tabindex: 0, role: "region", "aria-label": "The request as code" });
  const show = () =>
    fill(code, [curl, python][language.place](url.href, bodies[which.place], Boolean(storedKey())));
  const [which, language] = [tabs("Request", names, show), tabs("Language", ["curl", "Python"], show)];
  show();
  const tools = [names.length > 1 && which.element, language.element];
  return card("The same request, from your code", [tools, button("Copy", () => copy(code), { class: "small" })], code);
}

function tabs(label, names, changed) {
  const buttons = names.map((name, place) =>
    button(name, () => choose(place), { "aria-pressed": String(place === 0) }),
  );
  const state = { place: 0, element: h("div.group", { role: "group", "aria-label": label }, buttons) };
  function choose(place) {
    state.place = place;
    buttons.forEach((tab, index) => (tab.ariaPressed = index === place));
    changed();
  }
  return state;
}

export async function copy(element) {
  try {
    await navigator.clipboard.writeText(element.textContent);
    toast("Copied.");
  } catch {
    // Browsers offer the clipboard only to localhost and HTTPS.
    getSelection().selectAllChildren(element);
    toast("Selected. Press Ctrl+C to copy.");
  }
}
