// Every tool, in the toolbar's order.

import { avoid } from "./avoid.js";
import { brush } from "./brush.js";
import { clone } from "./clone.js";
import { eraser } from "./eraser.js";
import { lasso } from "./lasso.js";
import { move } from "./move.js";
import { sparePassersBy } from "./passers-by.js";
import { pick } from "./pick.js";
import { point } from "./point.js";
import { rectangle } from "./rectangle.js";
import { select } from "./select.js";
import { text } from "./text.js";

/** @type {import("../views/toolbox.js").Tool[]} */
export const TOOLS = [pick, point, select, text, sparePassersBy, brush, rectangle, lasso, clone, avoid, eraser, move];
