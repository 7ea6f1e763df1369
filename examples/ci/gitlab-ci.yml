# A job for .gitlab-ci.yml, beside a srgm.toml that names your tracker with token_env = "APP_TOKEN".
# Set APP_TOKEN as a masked variable, and SRGM_SOURCE to where pip finds srgm, such as git+https://example.com/srgm.git.
release-gate:
  image: python:3.12
  rules:
    - if: $CI_PIPELINE_SOURCE == "schedule" || $CI_PIPELINE_SOURCE == "web"
  resource_group: release-gate
  variables:
    GIT_DEPTH: "0" # with the tags, for ship dates
  cache:
    key: srgm
    when: always
    paths: [.srgm-pulls, .srgm.duckdb.pending, srgm.duckdb]
  before_script:
    - pip install "$SRGM_SOURCE"
  script:
    - srgm run
    - srgm advise --check --format markdown > answer.md
  artifacts:
    when: always
    paths: [srgm-report.html, answer.md]
