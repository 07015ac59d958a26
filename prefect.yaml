# The deployments of one study, for a server and a process worker of your own. docs/operations.md has the commands.
# Set CLIMRISK_STUDY and CLIMRISK_STORE to absolute paths on the worker's machine, then: prefect deploy --all
name: climrisk

# The worker runs the installed package, so there is no code to build, push or pull.
build: []
push: []
pull: []

definitions:
  paths: &paths
    study: "{{ $CLIMRISK_STUDY }}"
    store: "{{ $CLIMRISK_STORE }}"
  pool: &pool
    name: climrisk
    job_variables:
      # A run's process loads Prefect before climrisk can switch its usage reports off.
      env:
        DO_NOT_TRACK: "1"
        PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
        PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS: "false"

deployments:
  - name: quarterly
    entrypoint: climrisk.flows.deployed.quarterly
    parameters: *paths
    work_pool: *pool
    schedules:
      # At 06:00 on the fifth day of each quarter, for the quarter before.
      - cron: "0 6 5 1,4,7,10 *"
        timezone: UTC

  - name: on-demand
    entrypoint: climrisk.flows.deployed.on_demand
    parameters: *paths
    work_pool: *pool
