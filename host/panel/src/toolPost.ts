import { stored } from "./stored";

/** Which side of the work the tool is on. X+ points up the screen for a rear post, and down for a front one. */
export const toolPost = stored<"rear" | "front">("toolPost", "rear", (value) => value === "rear" || value === "front");
