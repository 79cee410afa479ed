name: CI
on: [push, pull_request]

jobs:
  check:
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 90
    steps:
      - run: apt-get update && apt-get install -y git make && git config --global safe.directory '*'
      - uses: actions/checkout@v4
      - uses: actions/cache@v4
        with:
          path: ~/.cache/chasebse
          key: slepc-${{ hashFiles('conf/*.sh', 'conf/sources.sha256') }}
      - run: bash .ci/run
