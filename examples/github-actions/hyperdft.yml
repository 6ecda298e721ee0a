# Copy to .github/workflows/hyperdft.yml. It expects a hyperdft.toml and a committed baseline:
#   hyperdft check; cp hyperdft-report/results.json hyperdft-baseline.json
name: Fourier conformance

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

env:
  # Set this to the repository that you install hyperdft from, pinned to a tag or a commit.
  HYPERDFT_SOURCE: git+https://github.com/OWNER/hyperdft@REVISION

jobs:
  conformance:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5

      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"

      - name: Install this project and hyperdft
        run: python -m pip install . "$HYPERDFT_SOURCE"

      - name: Check that nothing got worse
        run: hyperdft check --baseline hyperdft-baseline.json

      - name: Show the summary
        if: ${{ !cancelled() && hashFiles('hyperdft-report/summary.md') != '' }}
        run: cat hyperdft-report/summary.md >> "$GITHUB_STEP_SUMMARY"

      - name: Upload the report
        if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v6
        with:
          name: hyperdft-report
          path: hyperdft-report
