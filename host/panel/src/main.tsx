import "./theme.css";
import { effect } from "@preact/signals";
import { render } from "preact";
import { connect } from "./api/live";
import { takeTokenFromLink } from "./api/session";
import { language } from "./language";
import { Shell } from "./shell/Shell";

takeTokenFromLink();
addEventListener("hashchange", takeTokenFromLink);
effect(() => void (document.documentElement.lang = language.value === "zh" ? "zh-Hans" : "en"));
connect();
render(<Shell />, document.body.appendChild(document.createElement("div")));
