// Adds `console`, and mends what the build's snapshot froze: every instance would draw the same
// numbers from `Math.random`, and `performance.now` would count from a moment of the build.

import { clock, isConnected, log, random } from "./host.js";

const seededAtBuild = Math.random;
Math.random = () => (isConnected ? random.fraction() : seededAtBuild());

Object.assign(globalThis, {
  console: { ...log, log: log.info },
  performance: { now: clock.monotonic },
});

// The SDK's own frames must not crowd out the author's.
Object.assign(Error, { stackTraceLimit: 32 });
