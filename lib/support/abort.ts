// One listener for each signal, however many calls share it: Node warns on stderr past ten.
const subscriptions = new WeakMap<
  AbortSignal,
  { callbacks: Set<() => void>; listener: () => void }
>();

/** Returns the function that unsubscribes. */
export function onAbort(signal: AbortSignal, callback: () => void): () => void {
  let subscription = subscriptions.get(signal);
  if (subscription === undefined) {
    const callbacks = new Set<() => void>();
    const listener = (): void => {
      for (const subscribed of [...callbacks]) subscribed();
    };
    subscription = { callbacks, listener };
    subscriptions.set(signal, subscription);
    signal.addEventListener('abort', listener);
  }
  const { callbacks, listener } = subscription;
  callbacks.add(callback);
  return () => {
    if (!callbacks.delete(callback) || callbacks.size > 0) return;
    subscriptions.delete(signal);
    signal.removeEventListener('abort', listener);
  };
}
