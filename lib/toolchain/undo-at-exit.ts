// One exit listener for all the builds under way: Node warns on stderr past ten.
const steps = new Set<() => void>();

function undoAll(): void {
  for (const step of [...steps].reverse()) {
    try {
      step();
    } catch {
      // The cache prunes what is left.
    }
  }
}

/** Runs `step` if this JS thread exits first. Returns the function that cancels that. */
export function undoAtExit(step: () => void): () => void {
  if (steps.size === 0) process.on('exit', undoAll);
  steps.add(step);
  return () => {
    steps.delete(step);
    if (steps.size === 0) process.off('exit', undoAll);
  };
}
