# The quick tests on three systems, and every check on Debian. CONTRIBUTING.md says what has really been run.
name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  quick:
    # A test that needs a database, a browser, ngspice or the AVR tools skips here, and the log names it.
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 40
    steps:
      - name: Keep the line ends of the fixtures
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python start.py test -q

  everything:
    # It downloads the databases, so it runs only when someone asks for it.
    if: github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 90
    env:
      ECGLAB_DATA: /tmp/physionet
    steps:
      - run: apt-get update && apt-get install -y ca-certificates git python3
      - uses: actions/checkout@v4
      - run: git config --system --add safe.directory '*'
      - run: python3 start.py data fetch
      - run: .ci/run
