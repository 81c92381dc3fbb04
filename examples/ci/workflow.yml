# Tests a lathe's programs on every push. Copy this file to .github/workflows/lathe.yml, and lathe-tests to the
# top of your repository. Set the repository variables HALFNUT_URL, the git URL that you got Halfnut from, and
# HALFNUT_COMMIT, the commit to test with.
name: Lathe

on: [push, pull_request]

permissions:
  contents: read

jobs:
  scenarios:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4

      - id: cache
        uses: actions/cache@v4
        with:
          path: ~/.cargo/bin/halfnut
          key: halfnut-${{ runner.os }}-${{ runner.arch }}-${{ vars.HALFNUT_COMMIT }}

      - name: Install Halfnut
        if: steps.cache.outputs.cache-hit != 'true'
        env:
          URL: ${{ vars.HALFNUT_URL }}
          COMMIT: ${{ vars.HALFNUT_COMMIT }}
        run: |
          rustup toolchain install 1.95 --profile minimal
          cargo +1.95 install --locked --git "${URL:?set HALFNUT_URL}" --rev "${COMMIT:?set HALFNUT_COMMIT}" halfnut

      - name: Run the scenarios on the model
        run: halfnut test lathe-tests --junit results/model.xml

      # Only if you keep a changed core as core/halfnut.v. Add `--card lockstep` if it must behave as the original.
      - name: Install Verilator
        if: hashFiles('core/halfnut.v') != ''
        run: sudo apt-get update && sudo apt-get install -y verilator

      - name: Run the scenarios on your core
        if: hashFiles('core/halfnut.v') != ''
        run: halfnut test lathe-tests --verilog core/halfnut.v --timeout 900 --junit results/core.xml

      - name: Keep the results, and each failure's report and waveform
        if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: lathe-results
          path: results
