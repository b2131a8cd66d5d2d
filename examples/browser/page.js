import { newWebSocketRpcSession } from './capnweb.js';

const COLOURS = ['#0b6fc2', '#d9730d'];
const PAUSE_MS = 250;

const below = Number(new URLSearchParams(location.search).get('below') ?? 3e9);
const canvas = document.querySelector('canvas');
const pen = canvas.getContext('2d');
const servers = [];
let reached = 0;
let total = 0;

function show(id, text) {
  document.getElementById(id).textContent = text;
}

function draw({ from, to, count }) {
  const height = (12 * canvas.height * count) / (to - from);
  const scale = canvas.width / below;
  pen.fillStyle = COLOURS[(servers.length - 1) % COLOURS.length];
  pen.fillRect(from * scale, canvas.height - height, Math.max((to - from) * scale, 1), height);
  total += count;
  reached = to;
  show('count', total);
  show('reached', reached);
}

/** False if the connection broke. nginx gives the next one to a server that is alive. */
async function count() {
  const api = newWebSocketRpcSession(`ws://${location.host}/`);
  // This comes before the errors that a broken connection causes.
  const broken = new Promise((resolve) => api.onRpcBroken(() => resolve(false)));
  const read = async () => {
    servers.push(await api.serverId());
    show('servers', servers.join(', '));
    show('status', 'Counting.');
    const reader = (await api.primes(reached, below)).getReader();
    for (let next = await reader.read(); !next.done; next = await reader.read()) draw(next.value);
    return true;
  };
  try {
    return await Promise.race([broken, read()]);
  } finally {
    api[Symbol.dispose]();
  }
}

try {
  while (!(await count())) {
    show('status', 'Reconnecting.');
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  }
  show('status', 'Done.');
} catch (error) {
  show('status', `Failed: ${error.message}`);
}
