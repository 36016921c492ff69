name: Pre-releases

on:
  schedule:
    - cron: "17 4 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  numba-and-pandas:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    env:
      PANDAS_HP_REFERENCE: none
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: bash .ci/run prereleases
