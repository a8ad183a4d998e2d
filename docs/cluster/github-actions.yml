# A gate on wrong answers and on crashes. Copy this to .github/workflows/, change the two marked
# places, and make `gate` a required check.
name: cascade
on:
  pull_request:
  push:
    branches: [main]
permissions:
  contents: read

env:
  # CHANGE: the command that serves your store, and each campaign's size and other options.
  STORE: python3 store.py
  VERIFY: --seeds 64
  CRASH: --seeds 40 --timeout 1m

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
        campaign: [verify, crash]
        shard: [0, 1, 2, 3]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: cascade
          path: .cascade
      # A crash run mounts a file system, which the runner's own user may do through fusermount3.
      - if: matrix.campaign == 'crash'
        run: command -v fusermount3 || { sudo apt-get update && sudo apt-get install -y fuse3; }
      # If your store has to be built, do that here.
      - env:
          CAMPAIGN: ${{ matrix.campaign }}
          OPTIONS: ${{ matrix.campaign == 'crash' && env.CRASH || env.VERIFY }}
          SHARD: ${{ matrix.shard }}
          JOBS: ${{ strategy.job-total }}
        run: |
          # The gate writes the run's summary.
          unset GITHUB_STEP_SUMMARY
          chmod +x .cascade/cascade
          # Each of the two campaigns has half of the jobs. OPTIONS may hold quoted words.
          echo "$OPTIONS" | xargs .cascade/cascade "$CAMPAIGN" --exec "$STORE" \
            --shard "$SHARD/$((JOBS / 2))" --out cascade-out
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.campaign }}-${{ matrix.shard }}
          # With the files that a crash left, which the merged report lacks.
          path: cascade-out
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
          pattern: verify-*
          path: shards/verify
      - uses: actions/download-artifact@v4
        with:
          pattern: crash-*
          path: shards/crash
      - run: |
          chmod +x .cascade/cascade
          status=0
          for campaign in verify crash; do
            .cascade/cascade merge "shards/$campaign" --out "report/$campaign" || status=1
          done
          exit $status
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: report
          path: report
          overwrite: true
