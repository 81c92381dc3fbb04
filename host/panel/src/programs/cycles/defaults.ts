// What the forms hold before anything is entered.

import type { Common, Groove, Hole, Thread, Turning } from "./blocks";

const COMMON: Common = { tool: 1, rpm: 1000, reverse: false, face: 0, clearance: 1, retreat: 25 };

export const TURNING: Turning = {
  ...COMMON,
  inside: false,
  stock: 30,
  depth: 1,
  feed: 0.2,
  finishFeed: 0.1,
  allowanceX: 0.4,
  allowanceZ: 0.1,
  compensated: true,
  contour: [
    { x: 17, z: 0 },
    { x: 20, z: -1.5 },
    { x: 20, z: -25 },
  ],
};

export const GROOVE: Groove = {
  ...COMMON,
  tool: 2,
  rpm: 600,
  inside: false,
  top: 30,
  bottom: 17,
  wall: -25,
  width: 4,
  blade: 3,
  peck: 1,
  feed: 0.05,
};

export const THREAD: Thread = {
  ...COMMON,
  tool: 3,
  rpm: 600,
  inside: false,
  major: 20,
  pitch: 1.5,
  end: -22,
  leadIn: 5,
  firstCut: 0.3,
  finishingPasses: 2,
  pullOut: false,
};

export const HOLE: Hole = { ...COMMON, tool: 4, rpm: 800, clearance: 2, bottom: -20, peck: 4, feed: 0.08 };
