const EVENTS = ['start', 'end', 'asyncStart', 'asyncEnd', 'error'];

/** Lists a tracing channel's events, each with its context as it was then, until `stop`. */
export function recordTraces(channel) {
  const events = [];
  const contexts = new Set();
  const record = (event) => (context) => {
    contexts.add(context);
    events.push({ event, ...context });
  };
  const subscribers = Object.fromEntries(EVENTS.map((event) => [event, record(event)]));
  channel.subscribe(subscribers);
  return { events, contexts, stop: () => channel.unsubscribe(subscribers) };
}
