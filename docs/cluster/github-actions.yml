# A zero-anomaly gate. Copy this to .github/workflows/, change the two marked places, and make
# `gate` a required check.
name: cascade
on:
  pull_request:
  push:
    branches: [main]
permissions:
  contents: read

env:
  # CHANGE: the command that serves your store, and the size of the campaign.
  STORE: python3 store.py
  SEEDS: 64

jobs:
  # Built once, so that every shard runs the same workloads.
  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          # CHANGE: where you get Cascade from, and the commit to pin it to.
          repository: OWNER/cascade
          ref: main
      - run: cargo build --release --locked --bin cascade
      - uses: actions/upload-artifact@v4
        with:
          name: cascade
          path: target/release/cascade

  shard:
    needs: build
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        shard: [0, 1, 2, 3]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: cascade
          path: .cascade
      # If your store has to be built, do that here.
      - env:
          SHARD: ${{ strategy.job-index }}/${{ strategy.job-total }}
        run: |
          # The gate writes the run's one summary.
          unset GITHUB_STEP_SUMMARY
          chmod +x .cascade/cascade
          .cascade/cascade verify --exec "$STORE" --seeds "$SEEDS" --shard "$SHARD" --out cascade-out
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: shard-${{ matrix.shard }}
          path: cascade-out/result*.json
          overwrite: true

  gate:
    needs: shard
    # A required check that is skipped counts as passed, so this runs whatever happened.
    if: always()
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: cascade
          path: .cascade
      - uses: actions/download-artifact@v4
        with:
          pattern: shard-*
          path: shards
      - run: |
          chmod +x .cascade/cascade
          .cascade/cascade merge shards --out report
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: report
          path: report
          overwrite: true
