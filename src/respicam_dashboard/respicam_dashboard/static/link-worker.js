// Holds the connection, and judges whether it is alive. This is a worker because a background
// tab's timers are slowed, and because a busy page must not be taken for a dead server.

const TICK_MS = 200;
const SILENCE_MS = 2000; // four heartbeats
const CONNECTING_MS = 4000;
const RETRY_MS = 1000;
const CLOCK_DRIFT = 0.001; // the most that two clocks are taken to differ in pace

const address = new URL("../api/events", location.href.replace(/^http/, "ws"));
let socket = null;
let deadlineMs = 0;

function connect() {
  let leastDelayMs = Infinity;
  let heardMs = performance.now();
  deadlineMs = heardMs + CONNECTING_MS;
  socket = new WebSocket(address);
  socket.onclose = drop;
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    const nowMs = performance.now();
    // A choked network delivers steadily, but ever later. What is late is not current.
    const delayMs = nowMs - 1000 * message.clock_s;
    leastDelayMs = Math.min(delayMs, leastDelayMs + CLOCK_DRIFT * (nowMs - heardMs));
    heardMs = nowMs;
    deadlineMs = nowMs + SILENCE_MS - (delayMs - leastDelayMs);
    if (nowMs < deadlineMs) postMessage({ message });
    else drop();
  };
}

function drop() {
  socket.onclose = socket.onmessage = null;
  socket.close();
  socket = null;
  deadlineMs = performance.now() + RETRY_MS;
  postMessage({ lost: true });
}

// A page that cannot sound must not count as someone who hears the alarms.
onmessage = ({ data: { muted } }) => {
  if (socket?.readyState === WebSocket.OPEN) socket.send(muted ? "muted" : "audible");
};

setInterval(() => {
  if (performance.now() > deadlineMs) (socket ? drop : connect)();
  postMessage({ tick: true });
}, TICK_MS);
connect();
