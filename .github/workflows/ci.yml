name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    # .ci/run takes MariaDB, Galera, PostgreSQL and Chromium from Debian.
    container:
      image: node:20-bookworm
      options: --init
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      # The package test clones this folder, which belongs to another user than the container's.
      - run: git config --global --add safe.directory '*'
      - run: bash .ci/run
