import { texts } from "../language";

export const t = texts({
  readout: ["Large readout", "主坐标显示"],
  work: ["Work", "绝对"],
  machine: ["Machine", "机床"],
  relative: ["Relative", "相对"],
  to_go: ["To go", "余移动量"],
  notHomed: ["not homed", "未回零"],
  setRelative: [(axis: string) => `Relative ${axis}`, (axis: string) => `相对坐标 ${axis}`],
  rpm: ["rpm", "转/分"],
  forward: ["M03 forward", "M03 正转"],
  reverse: ["M04 reverse", "M04 反转"],
  stopped: ["M05 stopped", "M05 停止"],
  rapid: ["Rapid", "快速"],
  feed: ["Feed", "进给"],
  thread: ["Thread", "螺纹"],
  tap: ["Tap", "攻丝"],
  probe: ["Probe", "测量"],
});
