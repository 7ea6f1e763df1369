# .github/workflows/release-gate.yml, beside a srgm.toml that names your tracker with token_env = "APP_TOKEN".
# Set the variable SRGM_SOURCE to where pip finds srgm, such as git+https://example.com/srgm.git.
name: Release gate
on:
  schedule:
    - cron: "0 2 * * *"
  workflow_dispatch:

permissions:
  contents: read
  issues: read

concurrency: release-gate

jobs:
  gate:
    runs-on: ubuntu-latest
    env:
      APP_TOKEN: ${{ secrets.APP_TOKEN || github.token }}
      SRGM_SOURCE: ${{ vars.SRGM_SOURCE }}
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # with the tags, for ship dates
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Install
        run: pip install "$SRGM_SOURCE"
      - name: Restore the last run
        uses: actions/cache/restore@v4
        with:
          path: |
            .srgm-pulls
            .srgm.duckdb.pending
            srgm.duckdb
          key: srgm-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: srgm-
      - name: Pull and analyse
        run: srgm run
      - name: Gate
        if: always()
        run: srgm advise --check --format markdown >> "$GITHUB_STEP_SUMMARY"
      - name: Keep the report
        if: always()
        uses: actions/upload-artifact@v4
        with:
          name: release-report
          path: srgm-report.html
      - name: Keep the run # actions/cache alone would save nothing when the gate is shut
        if: always()
        uses: actions/cache/save@v4
        with:
          path: |
            .srgm-pulls
            .srgm.duckdb.pending
            srgm.duckdb
          key: srgm-${{ github.run_id }}-${{ github.run_attempt }}
