import { texts } from "../language";

const some = (count: number, noun: string) => (count === 0 ? [] : [`${count} ${noun}${count === 1 ? "" : "s"}`]);

export const t = texts({
  programs: ["Programs", "程序"],
  editor: ["Program text", "程序文本"],
  new: ["New", "新建"],
  upload: ["Upload", "上传"],
  download: ["Download", "下载"],
  rename: ["Rename", "重命名"],
  delete: ["Delete", "删除"],
  save: ["Save", "保存"],
  revert: ["Revert", "还原"],
  undo: ["Undo", "撤销"],
  redo: ["Redo", "重做"],
  find: ["Find", "查找"],
  cycle: ["Cycle…", "循环…"],
  keys: ["Keys", "键盘"],
  select: ["Select to run", "选择运行"],
  selected: ["Selected", "已选"],
  unsaved: ["Not saved", "未保存"],
  name: ["Name", "名称"],
  filter: ["Filter by name", "按名称筛选"],
  more: [(n: number) => `${n} more: type in the filter`, (n: number) => `还有 ${n} 个：请筛选`],
  noPrograms: ["No programs yet", "还没有程序"],
  nothingOpen: ["Pick a program, start a new one, or upload one.", "请选择、新建或上传一个程序。"],
  tooLargeToEdit: [
    "This program is larger than 64 MiB, so it cannot be edited here.",
    "此程序大于 64 MiB，无法在此编辑。",
  ],
  opening: ["Opening…", "正在打开…"],
  badName: ["A name cannot start with a dot, or hold / \\ or :", "名称不能以点开头，也不能含有 / \\ 或 :"],
  nameTaken: ["There is already such a program", "已有同名程序"],
  checking: ["Checking…", "正在检查…"],
  counts: [
    (errors: number, warnings: number) =>
      [some(errors, "error")[0] ?? "No errors", ...some(warnings, "warning")].join(", "),
    (errors: number, warnings: number) =>
      (errors ? `${errors} 个错误` : "无错误") + (warnings ? `，${warnings} 个警告` : ""),
  ],
  cycleTime: [(time: string) => `cycle time ${time}`, (time: string) => `加工时间 ${time}`],
  readOnly: ["only a setter may edit", "仅调机员可编辑"],
  runKeepsText: ["running: edits count from the next start", "正在运行：修改在下次启动时生效"],
  draftsFail: ["this browser keeps no drafts, so save before you leave", "此浏览器无法保留草稿，离开前请保存"],
  help: ["Help", "帮助"],
  helpHint: ["Put the cursor on a block for help on its codes.", "将光标放在程序段上，可查看其代码的说明。"],
  overwrite: ["Overwrite", "覆盖"],
  changedElsewhere: [
    "The stored file has changed since you opened it. Overwrite it with your text?",
    "打开之后，已存储的文件被修改过。是否用当前文本覆盖？",
  ],
  lacksCharacter: [
    (encoding: string) => `This file is in ${encoding}, which lacks a character that you typed. Save it as UTF-8?`,
    (encoding: string) => `此文件的编码为 ${encoding}，无法表示所输入的某个字符。是否改存为 UTF-8？`,
  ],
  saveAsUtf8: ["Save as UTF-8", "存为 UTF-8"],
  askRevert: ["Drop the edits that are not saved?", "是否放弃未保存的修改？"],
  askSaveFirst: [
    "The machine runs the stored file. Save your edits first?",
    "机床运行的是已存储的文件。是否先保存修改？",
  ],
  askReplace: ["There is already such a program. Overwrite it?", "已有同名程序。是否覆盖？"],
  askReplaceDraft: [
    "There is already such a program, with edits that are not saved. Overwrite both?",
    "已有同名程序，且有未保存的修改。是否全部覆盖？",
  ],
  askDelete: ["Delete this program? That cannot be undone.", "是否删除此程序？删除后无法恢复。"],
  tooLarge: ["the file is larger than 64 MiB", "文件大于 64 MiB"],
  copyInstead: ["copy it into the program folder", "请直接复制到程序文件夹"],
  left: ["Left", "左移"],
  right: ["Right", "右移"],
  space: ["Space", "空格"],
  newLine: ["New line", "换行"],
  moreKeys: ["More keys", "更多按键"],
});

/** By CodeMirror's own phrases. */
export const SEARCH_IN_CHINESE = {
  Find: "查找",
  Replace: "替换",
  next: "下一个",
  previous: "上一个",
  all: "全部",
  replace: "替换",
  "replace all": "全部替换",
  close: "关闭",
  "Go to line": "转到行",
  go: "转到",
};
