// One exit listener for every step: Node warns on stderr past ten.
const steps = new Set<() => void>();

function undoAll(): void {
  for (const step of [...steps].reverse()) {
    try {
      step();
    } catch {
      // The other steps must still run, and the exit status must stay.
    }
  }
}

/** Runs `step` once, however often it is given, as this JS thread exits. Returns what cancels that. */
export function undoAtExit(step: () => void): () => void {
  if (steps.size === 0) process.on('exit', undoAll);
  steps.add(step);
  return () => {
    steps.delete(step);
    if (steps.size === 0) process.off('exit', undoAll);
  };
}
