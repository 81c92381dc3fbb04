import { setDiagnostics, type Diagnostic } from "@codemirror/lint";
import { EditorState, type Text } from "@codemirror/state";
import { EditorView, keymap } from "@codemirror/view";
import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import type { Problem } from "../api/types";
import { language } from "../language";
import { UNSAVED } from "../picture/scene";
import { wording } from "../problems/wording";
import { circumstances } from "./extensions";
import { noteEdit, save, wantedLine, type Opened } from "./files";
import type { Checked } from "./checking";
import { SEARCH_IN_CHINESE, t } from "./texts";

interface EditorProps {
  file: Opened;
  readOnly: boolean;
  /** The panel's own keys are shown, so the system's are not wanted. */
  ownKeys: boolean;
  checked: Checked | undefined;
  onView: (view: EditorView) => void;
  onUpdate: (state: EditorState) => void;
}

function marks(doc: Text, problems: Problem[], severity: Diagnostic["severity"]): Diagnostic[] {
  return problems.flatMap((problem) => {
    if (problem.file !== UNSAVED || !problem.line) return [];
    const [{ from, to }, { cause, remedy }] = [doc.line(Math.min(problem.line, doc.lines)), wording(problem)];
    return [{ from, to, severity, message: `${cause}\n${remedy}` }];
  });
}

export function Editor({ file, readOnly, ownKeys, checked, onView, onUpdate }: EditorProps): JSX.Element {
  const box = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>();
  useLayoutEffect(() => {
    const made = new EditorView({
      state: file.editor,
      parent: box.current ?? undefined,
      scrollTo: EditorView.scrollIntoView(file.editor.selection.main.head, { y: "center" }),
      dispatchTransactions(transactions, self) {
        self.update(transactions);
        file.editor = self.state;
        if (transactions.some((it) => it.docChanged)) noteEdit(file);
        onUpdate(self.state);
      },
    });
    onView((view.current = made));
    return () => made.destroy();
  }, [file]);

  useLayoutEffect(() => {
    const saveNow = () => {
      if (!readOnly) void save(file);
      return true;
    };
    const effects = circumstances.reconfigure([
      EditorState.readOnly.of(readOnly),
      EditorState.phrases.of(language.value === "zh" ? SEARCH_IN_CHINESE : {}),
      EditorView.contentAttributes.of({ "aria-label": t.editor, inputmode: ownKeys ? "none" : "text" }),
      keymap.of([{ key: "Mod-s", run: saveNow }]),
    ]);
    view.current?.dispatch({ effects });
  }, [file, readOnly, ownKeys, language.value]);

  useEffect(() => {
    const { state } = view.current ?? {};
    if (!state || checked?.doc !== state.doc) return;
    const all = [...marks(state.doc, checked.errors, "error"), ...marks(state.doc, checked.warnings, "warning")];
    view.current?.dispatch(setDiagnostics(state, all));
  }, [checked, language.value]);

  useEffect(() => {
    const [line, doc] = [wantedLine.value, file.editor.doc];
    if (line === undefined) return;
    wantedLine.value = undefined;
    const anchor = doc.line(Math.min(Math.max(line, 1), doc.lines)).from;
    view.current?.dispatch({ selection: { anchor }, effects: EditorView.scrollIntoView(anchor, { y: "center" }) });
  }, [file, wantedLine.value]);

  return <div ref={box} class="editor" />;
}
