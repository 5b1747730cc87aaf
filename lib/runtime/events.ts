// Routes the addon's events to whoever waits for them.
import type { Listener, NativeEvent } from './addon.js';
import { started } from './runtime.js';

/** It must not throw. */
export type Receiver = (event: NativeEvent, value: unknown) => void;

/** The addon packs an id into 30 bits. */
const ID_MASK = 2 ** 30 - 1;
const receivers = new Map<number, Receiver>();
let lastId = 0;
let listener: Listener | undefined;

export function subscribe(receiver: Receiver): number {
  if (listener === undefined) {
    const route: Listener = (id, event, value) => receivers.get(id)?.(event, value);
    started().addon.listen(route);
    listener = route;
  }
  do lastId = (lastId + 1) & ID_MASK;
  while (receivers.has(lastId));
  receivers.set(lastId, receiver);
  return lastId;
}

export function unsubscribe(id: number): void {
  receivers.delete(id);
}
