// The features that every tab has.

import { controls } from "./controls.js";
import { strip } from "./filmstrip.js";
import { history } from "./history.js";
import { keyboard } from "./keyboard.js";
import { maskMenu } from "./mask-menu.js";
import { opening } from "./opening.js";
import { recent } from "./recent.js";
import { status } from "./status.js";
import { toolbox } from "./toolbox.js";
import { weights } from "./weights.js";
import { zooming } from "./zooming.js";

export const COMMON = [
  toolbox,
  zooming,
  controls,
  history,
  maskMenu,
  opening,
  strip,
  recent,
  weights,
  keyboard,
  status,
];
