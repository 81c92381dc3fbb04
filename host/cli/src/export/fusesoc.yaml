CAPI=2:
name: ::halfnut:{version}
description: {title}

filesets:
  rtl:
    files: [halfnut.v]
    file_type: verilogSource

targets:
  default:
    filesets: [rtl]
    toplevel: halfnut
  lint:
    filesets: [rtl]
    toplevel: halfnut
    flow: lint
    flow_options:
      tool: verilator
      verilator_options: [-Wall]

