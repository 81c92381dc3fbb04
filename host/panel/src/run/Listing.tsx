import { EditorState, StateEffect, StateField } from "@codemirror/state";
import { Decoration, EditorView } from "@codemirror/view";
import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import { extensions as editing } from "../programs/extensions";
import { t } from "./texts";

const mark = StateEffect.define<number | undefined>();
const markedLine = StateField.define({
  create: () => Decoration.none,
  update: (marks, { effects }) => {
    const effect = effects.find((it) => it.is(mark));
    if (!effect) return marks;
    const start = effect.value;
    return start === undefined ? Decoration.none : Decoration.set(Decoration.line({ class: "current" }).range(start));
  },
  provide: (field) => EditorView.decorations.from(field),
});

interface ListingProps {
  text: string;
  line: number | undefined;
  onLine: (line: number) => void;
}

/** A program to read, with one line marked and kept in view. */
export function Listing({ text, line, onLine }: ListingProps): JSX.Element {
  const parent = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>();
  useLayoutEffect(() => {
    const extensions = [editing, EditorState.readOnly.of(true), EditorView.editable.of(false), markedLine];
    const made = new EditorView({ doc: text, extensions, parent: parent.current ?? undefined });
    view.current = made;
    return () => made.destroy();
  }, [text]);
  useEffect(() => {
    const doc = view.current?.state.doc;
    const start = doc && line && line <= doc.lines ? doc.line(line).from : undefined;
    const scroll = start === undefined ? [] : [EditorView.scrollIntoView(start, { y: "center" })];
    const show = () => {
      view.current?.dispatch({ effects: [mark.of(start), ...scroll] });
      // This makes it scroll now. A frame later, a fast program is already beyond the lines that were laid out.
      view.current?.coordsAtPos(start ?? 0);
    };
    // It is called at once, and again when lines wrap anew.
    const observer = new ResizeObserver(show);
    if (parent.current) observer.observe(parent.current);
    return () => observer.disconnect();
  }, [text, line]);
  const onClick = (event: MouseEvent) => {
    const block = view.current?.lineBlockAtHeight(event.clientY - view.current.documentTop);
    if (block && view.current) onLine(view.current.state.doc.lineAt(block.from).number);
  };
  return <div ref={parent} class="listing" role="region" aria-label={t.listing} onClick={onClick} />;
}
