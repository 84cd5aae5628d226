name: Tests

on:
  push:
  pull_request:
  schedule:
    - cron: "17 5 * * 1" # weekly, on the newest dependencies, to catch rot before a class does
  workflow_dispatch:
    inputs:
      newest:
        description: Use the newest dependencies in place of the pins
        type: boolean

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          # .ci/run also installs the course on the newest Python that it finds, and on Colab's.
          # The last one named is the default.
          python-version: |
            3.x
            3.13
            ${{ matrix.python }}
          cache: pip
          cache-dependency-path: constraints.txt
      - run: bash .ci/run ${{ (github.event_name == 'schedule' || inputs.newest) && '--newest' || '' }}

  set-up:
    runs-on: ${{ matrix.system }}
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest]
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.12"
      # These are slow tests, which run because their folders are named.
      - run: python start.py test tests/install tests/app
