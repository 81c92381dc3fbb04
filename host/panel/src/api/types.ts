// Short names for the API's types. Any other is `Schemas["Name"]`.

import type { components } from "./schema";

export type Schemas = components["schemas"];
export type Activity = Schemas["Activity"];
export type Command = Schemas["Command"];
export type Description = Schemas["Description"];
export type Direction = Schemas["Direction"];
export type Letter = Schemas["Letter"];
export type Mode = Schemas["Mode"];
export type Notice = Schemas["Notice"];
export type Problem = Schemas["Problem"];
export type Role = Schemas["Role"];
export type State = Schemas["State"];
